import type { FieldDefinition, StreamSettings } from '@windrow/shared/definition/definition';
import { lookupOf } from '@windrow/shared/definition/lookup-table';
import { type Binding, BUILTINS, compileExpression } from '@windrow/shared/expression/compile';
import { ExpressionError } from '@windrow/shared/expression/errors';
import { lookupFunction } from '@windrow/shared/expression/functions/lookup';
import type { Builtin, Builtins, Compiled, Operand } from '@windrow/shared/expression/operand';
import type { Call, Expression, ExpressionType, Name } from '@windrow/shared/expression/tree';
import type { Zone } from '@windrow/shared/filter/zone';
import type { KindName } from '@windrow/shared/summaries/kinds/list';
import type { ValueType } from '@windrow/shared/values/value';
import { fieldsOf, type StreamField } from '../../../catalog/stream-fields.ts';
import { SQL_FUNCTIONS, WHOLE_FUNCTIONS } from '../functions/sql-functions.ts';
import { castToTime, timeFunctions } from '../functions/time-of-day.ts';
import type { SqlValue } from '../result.ts';
import { isText, readDate } from '../syntax/dates.ts';

/** The functions that compare their arguments, or choose among them, and so read text among dates as a date. */
const MATCHING = '= < <= > >= in between nullif coalesce ifnull greatest least case if'.split(' ');

/** One way in which a rollup keeps a field. */
export interface Use {
  readonly kind: 'dimension' | 'measure' | KindName;
  readonly field: FieldDefinition<ValueType>;
  /** The field that orders the values, for a kind of summary that has an order. */
  readonly by?: string;
}

/** What the names and functions of one statement mean. A statement without FROM has no stream. */
export class Vocabulary {
  readonly fields: ReadonlyMap<string, StreamField>;
  readonly uses: readonly Use[];
  readonly zone: Zone;
  readonly #functions: Builtins;

  constructor(stream: StreamSettings | undefined, zone: Zone, lookupsOf = stream) {
    const rollups = stream?.rollups ?? [];
    this.fields = new Map(fieldsOf({ rollups }).map((field) => [field.name, field]));
    this.uses = rollups.flatMap(({ definition: { time, dimensions, measures, sketches = [] } }): Use[] => [
      ...dimensions.map((field) => ({ kind: 'dimension' as const, field })),
      ...measures.map((field) => ({ kind: 'measure' as const, field })),
      ...sketches.map((sketch) => ('by' in sketch ? { ...sketch, by: sketch.by?.name ?? time.field } : sketch)),
    ]);
    this.zone = zone;
    const comparisons = MATCHING.map((name) => [name, this.#inZone(name)]);
    this.#functions = {
      ...SQL_FUNCTIONS,
      ...WHOLE_FUNCTIONS,
      ...timeFunctions(zone, (name) => SQL_FUNCTIONS[name] ?? BUILTINS.get(name)!),
      ...lookupIn(lookupsOf),
      ...Object.fromEntries(comparisons),
    };
  }

  /** `undefined` unless the node is the name of a field that some rollup keeps. */
  fieldOf(node: Expression | undefined): StreamField | undefined {
    if (node?.kind !== 'name') return undefined;
    return this.fields.get(node.name) ?? this.fields.get(node.name.replace(/\.keyword$/, ''));
  }

  hasFunction(name: string): boolean {
    return Object.hasOwn(this.#functions, name) || BUILTINS.has(name);
  }

  compile(node: Expression, bind: (name: Name) => Binding): Compiled {
    return compileExpression(node, bind, this.#functions);
  }

  /** Checks the types. Every field reads as null, so it evaluates only what is constant. */
  readonly compileBlank = (node: Expression): Compiled =>
    this.compile(node, (name) => {
      const type = this.fieldOf(name)?.type ?? 'scalar';
      return { type: type === 'geo_point' ? 'scalar' : type, read: () => null };
    });

  typeOf(node: Expression): ExpressionType {
    return this.compileBlank(node).type;
  }

  /** The value of an expression without names. Text that is compared with a date, or a time of day, is one. */
  constantOf(node: Expression, comparedWith?: string): SqlValue {
    if (comparedWith === 'time' && isText(node)) return this.constantOf(castToTime(node));
    return this.compileBlank(comparedWith === 'date' ? readDate(node, this.zone.name) : node).evaluate();
  }

  /** One of `MATCHING` that reads a date in text in the statement's zone, where a derived field would read it in UTC. */
  #inZone(name: string): Builtin {
    const { arity, compile } = BUILTINS.get(name)!;
    const as = (type: ExpressionType, operand: Operand): Operand => {
      if (!isText(operand.node)) return operand;
      const timeMs = this.constantOf(operand.node, type);
      return { ...operand, type, evaluate: () => timeMs, evaluateAll: () => timeMs };
    };
    return {
      arity,
      compile(args, call) {
        const typeAmong = (results: boolean): ExpressionType | undefined =>
          args.find(({ type }, at) => (type === 'date' || type === 'time') && isResult(call, at) === results)?.type;
        const [ofResults, ofOthers] = [typeAmong(true), typeAmong(false)];
        const read = args.map((arg, at) => {
          const type = isResult(call, at) ? ofResults : ofOthers;
          return type === undefined ? arg : as(type, arg);
        });
        return compile(read, call);
      },
    };
  }
}

/** Whether an argument follows the THEN or the ELSE of a CASE. `case` has a subject before its tests, and `if` has none. */
function isResult({ name, args }: Call, at: number): boolean {
  if (name !== 'case' && name !== 'if') return false;
  const place = name === 'case' ? at - 1 : at;
  return place % 2 === 1 || at === args.length - 1;
}

function lookupIn({ lookups, tokenFilter }: Pick<StreamSettings, 'lookups' | 'tokenFilter'> = {}): Builtins {
  const own = lookupFunction([...(lookups?.keys() ?? [])], (name) => lookupOf(lookups!.get(name)!));
  if (tokenFilter === undefined) return own;
  const compile: Builtin['compile'] = ([name]) => {
    const message = 'a token with a filter may not call a lookup. Use a field that the settings derive with it.';
    throw new ExpressionError(name!.node.at, message);
  };
  return { lookup: { ...own.lookup!, compile } };
}
