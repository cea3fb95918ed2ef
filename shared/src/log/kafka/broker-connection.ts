import { Client, type KafkaSettings } from './client.ts';
import { rootCause, within } from './deadline.ts';
import { type Address, type BrokerApi, createBroker } from './kafkajs-internals.ts';

/** Connects on first use, and is never used again after a fault of the connection. */
export class BrokerConnection {
  readonly #client: Client;
  readonly #broker: BrokerApi;
  #connected: Promise<void> | undefined;

  constructor(settings: KafkaSettings, address: Address) {
    this.#client = new Client(settings);
    this.#broker = createBroker(this.#client, address);
  }

  get closed(): boolean {
    return this.#client.destroyed;
  }

  async call<Reply>(limitMs: number, request: (broker: BrokerApi) => Promise<Reply>): Promise<Reply> {
    try {
      this.#connected ??= this.#broker.connect().catch((error) => {
        this.close();
        throw error;
      });
      return await within(
        limitMs,
        this.#connected.then(() => request(this.#broker)),
      );
    } catch (error) {
      // A broker's refusal leaves the connection sound for the other calls that share it.
      if (rootCause(error).type === undefined) this.close();
      throw error;
    }
  }

  close(): void {
    this.#client.destroy();
  }
}
