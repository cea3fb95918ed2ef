import { readFileSync } from 'node:fs';

const PAGE_BYTES = 64 * 1024;

export interface WasmMemory {
  readonly buffer: ArrayBuffer;
}

/** Node has this global, but its types come only with those of the browser. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Memory: new (pages: { initial: number; maximum: number }) => WasmMemory;
  Instance: new (module: object, imports: object) => { exports: unknown };
};

const compiled = new Map<string, object>();

/** One of the modules that the build makes from AssemblyScript. */
export function builtModule(name: 'scanner' | 'unpacker' | 'row-writer'): object {
  // From this folder, the path leads to the built file from the source, the build and the bundle alike.
  const file = new URL(`../../dist/${name}.wasm`, import.meta.url);
  if (!compiled.has(name)) compiled.set(name, new WebAssembly.Module(readFileSync(file)));
  return compiled.get(name)!;
}

export function exportsOf<Exports>(module: object, imports: object): Exports {
  return new WebAssembly.Instance(module, imports).exports as Exports;
}

/** It never grows, because growing one makes V8 check every typed array of the thread at each use. */
export function fixedMemory(bytes: number): WasmMemory {
  const pages = Math.ceil(bytes / PAGE_BYTES);
  return new WebAssembly.Memory({ initial: pages, maximum: pages });
}
