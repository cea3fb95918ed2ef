import type { MessagePort, Worker } from 'node:worker_threads';
import { LogError } from '@windrow/shared/log/log';
import { RequestError } from '@windrow/shared/service/service';

type Calls<Side> = Record<keyof Side, (...args: never[]) => unknown>;
type Call = { name: string; args: unknown[]; id?: number };
type Reply = { id: number; result: unknown } | { id: number; error: Error; fields: Partial<Error> };

/** Callers tell these by their class and fields, which a structured clone would lose. */
const ERROR_CLASSES = new Map<string | undefined, { prototype: Error }>(Object.entries({ LogError, RequestError }));

/** Calls between two threads, which arrive in the order in which they were made. No call times out. */
export class Channel<Remote extends Calls<Remote>, Local extends Calls<Local>> {
  readonly #port: Worker | MessagePort;
  readonly #local: Local;
  readonly #waiting = new Map<number, { resolve(result: unknown): void; reject(error: Error): void }>();
  #nextId = 0;
  #closedBy: Error | undefined;

  constructor(port: Worker | MessagePort, local: Local) {
    this.#port = port;
    this.#local = local;
    port.on('message', (message: Call | Reply) => ('name' in message ? this.#answer(message) : this.#settle(message)));
  }

  ask<Name extends keyof Remote>(
    name: Name,
    ...args: Parameters<Remote[Name]>
  ): Promise<Awaited<ReturnType<Remote[Name]>>> {
    return new Promise((resolve, reject) => {
      if (this.#closedBy) throw this.#closedBy;
      const id = this.#nextId++;
      this.#port.postMessage({ name, args, id });
      this.#waiting.set(id, { resolve, reject });
    });
  }

  /** Has no reply. If the call throws, the other thread crashes. */
  tell<Name extends keyof Remote>(name: Name, ...args: Parameters<Remote[Name]>): void {
    this.#port.postMessage({ name, args });
  }

  /** Rejects the calls that wait for a reply, and all later ones. */
  close(reason: Error): void {
    this.#closedBy = reason;
    for (const { reject } of this.#waiting.values()) reject(reason);
    this.#waiting.clear();
  }

  async #answer({ name, args, id }: Call): Promise<void> {
    try {
      const result: unknown = await Reflect.apply(this.#local[name as keyof Local], this.#local, args);
      if (id !== undefined) this.#port.postMessage({ id, result });
    } catch (error) {
      if (id === undefined || !(error instanceof Error)) throw error;
      // Other errors may have fields that cannot be cloned, such as a client's connection.
      const fields = ERROR_CLASSES.has(error.name) ? { ...error } : { name: error.name };
      this.#port.postMessage({ id, error, fields });
    }
  }

  #settle(reply: Reply): void {
    const waiting = this.#waiting.get(reply.id);
    this.#waiting.delete(reply.id);
    if ('error' in reply) {
      const errorClass = ERROR_CLASSES.get(reply.fields.name);
      if (errorClass) Object.setPrototypeOf(reply.error, errorClass.prototype);
      waiting?.reject(Object.assign(reply.error, reply.fields));
    } else waiting?.resolve(reply.result);
  }
}
