import { builtModule, exportsOf, type WasmMemory } from '../memory/wasm.ts';

type Address =
  | 'TIME'
  | 'TIME_IS_LOCAL'
  | 'DOUBTFUL'
  | 'KINDS'
  | 'STARTS'
  | 'ENDS'
  | 'NUMBERS'
  | 'SURE_KINDS'
  | 'SPELLED_SLOTS'
  | 'SET_BOUNDS'
  | 'RUN'
  | 'RUN_COLUMNS'
  | 'RUN_FLAGS'
  | 'RUN_LATEST'
  | 'RUN_RECORDS'
  | 'TIME_RULES'
  | 'INPUT';

/** What assembly/index.ts exports. The contracts are written there. */
export interface ScannerExports
  extends Record<Address | 'INPUT_BYTES' | 'RUN_BYTES' | 'RUN_RECORDS_MAX' | 'SLOTS_MAX', { readonly value: number }> {
  readonly memory: WasmMemory;
  setUp(slots: number): void;
  setUpRuns(width: number, columns: number, sets: number): void;
  scan(start: number, end: number): number;
  scanRun(records: number, firstRecord: number, eventsMax: number, shift: number, readsTimes: number): number;
  setUpSpellings(spelledSlots: number, seed: number): void;
  findSpelling(set: number): number;
  addSpelling(id: number): void;
  forgetSpellings(): void;
  spellingBytes(): number;
}

/** What assembly/host.ts imports. */
export interface ScannerHost {
  resolveKey(scope: number, start: number, end: number): number;
  parseNumber(start: number, end: number): number;
}

/** A scanner with a memory of its own. */
export function instantiate(host: ScannerHost): ScannerExports {
  return exportsOf(builtModule('scanner'), { host });
}
