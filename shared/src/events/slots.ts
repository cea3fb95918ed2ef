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
    this.#add(time.field, time.field, -1);
    this.docCount = this.#add(DOC_COUNT, DOC_COUNT, 1 << ABSENT);
    for (const field of checks) this.#addField(field, SURE_KINDS[field.type]);
  }

  of(field: FieldDefinition<FieldType>): number {
    return this.#slots.get(keyOf(field))!;
  }

  /** A slot that no path leads to. */
  spare(): number {
    return this.wanted.push({ path: null, sureKinds: -1 }) - 1;
  }

  #addField(field: FieldDefinition<FieldType>, sureKinds: number): void {
    // An input is checked when an expression asks for it.
    for (const input of field.derived?.inputs ?? []) if (!this.#slots.has(keyOf(input))) this.#addField(input, -1);
    this.#add(keyOf(field), field.derived ? null : field.from, sureKinds);
  }

  #add(key: string, path: string | null, sureKinds: number): number {
    const slot = this.#slots.get(key) ?? this.wanted.length;
    this.#slots.set(key, slot);
    this.wanted[slot] = { path, sureKinds: sureKinds & (this.wanted[slot]?.sureKinds ?? -1) };
    return slot;
  }
}

/** Fields share a slot if they share a path, or a derivation and a type. */
function keyOf({ from, type, derived }: FieldDefinition<FieldType>): string {
  return derived ? JSON.stringify([type, derived]) : from;
}
