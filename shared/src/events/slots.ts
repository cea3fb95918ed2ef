import type { Check, FieldDefinition, FieldType, RollupDefinition } from '../definition/definition.ts';
import { SURE_KINDS } from './field-check.ts';
import { DOC_COUNT } from './pre-aggregated.ts';
import type { WantedField } from './scanner.ts';
import { ABSENT } from './tokens.ts';

export const TIME_SLOT = 0;

/** Gives a slot among an event's tokens to each path that is read, and to each value that is worked out. */
export class Slots {
  /** By slot. */
  readonly wanted: WantedField[] = [];
  readonly docCount: number;
  readonly #slots = new Map<string, number>();

  constructor(time: RollupDefinition['time'], checks: readonly Check[]) {
    if (time.arrival) this.spare();
    else this.#add(time.field, time.field, -1);
    this.docCount = this.#add(DOC_COUNT, DOC_COUNT, 1 << ABSENT);
    for (const field of checks) this.#addField(field, SURE_KINDS[field.type]);
  }

  of(field: FieldDefinition<FieldType>): number {
    return this.#slots.get(keyOf(field))!;
  }

  /** The slot of a field's value as the event has it. */
  written(field: FieldDefinition<FieldType>): number {
    return this.#slots.get(field.from)!;
  }

  /** A slot that no path leads to. */
  spare(): number {
    return this.wanted.push({ path: null, sureKinds: -1 }) - 1;
  }

  #addField(field: FieldDefinition<FieldType>, sureKinds: number): void {
    // An input is checked when an expression asks for it.
    for (const input of field.derived?.inputs ?? []) if (!this.#slots.has(keyOf(input))) this.#addField(input, -1);
    if (field.spelling) this.#add(field.from, field.from, -1);
    this.#add(keyOf(field), isWorkedOut(field) ? null : field.from, sureKinds);
  }

  #add(key: string, path: string | null, sureKinds: number): number {
    const slot = this.#slots.get(key) ?? this.wanted.length;
    this.#slots.set(key, slot);
    this.wanted[slot] = { path, sureKinds: sureKinds & (this.wanted[slot]?.sureKinds ?? -1) };
    return slot;
  }
}

/** Whether the field's slot is filled by the reader, and not straight from the event. */
export function isWorkedOut({ derived, spelling }: FieldDefinition<FieldType>): boolean {
  return derived !== undefined || spelling !== undefined;
}

/** Fields share a slot if they share a path and its spelling, or a derivation and a type. */
function keyOf({ from, type, derived, spelling }: FieldDefinition<FieldType>): string {
  if (spelling) return JSON.stringify([from, spelling]);
  return derived ? JSON.stringify([type, derived]) : from;
}
