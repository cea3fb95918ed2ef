import type { FastifyReply } from 'fastify';
import type { BodyLimit } from '../body.ts';
import type { Granted, Need } from '../service.ts';
import type { Parameters } from './parameters.ts';

/** One of Elasticsearch's APIs, as a service offers it. */
export interface Route {
  /** For messages, as in `_search`. */
  readonly name: string;
  readonly needs: Need;
  /** `GET` brings `HEAD` with it. */
  readonly methods: readonly ('GET' | 'HEAD' | 'POST' | 'PUT')[];
  readonly paths: readonly string[];
  /** Of the URL, besides those that shape every reply. Any other is refused. */
  readonly parameters: readonly string[];
  readonly bodyLimit?: BodyLimit;
  /** Further values of `format`, for which `answer` gives a `TextReply`. */
  readonly formats?: readonly string[];
  answer(call: Call): object | Promise<object>;
  /** The reply as a table for people, which is then the default. */
  printText?(reply: object, parameters: Parameters): string;
}

/** A reply that its route has printed, and that is sent as it is. */
export class TextReply {
  readonly mediaType: string;
  readonly text: string;

  constructor(mediaType: string, text: string) {
    this.mediaType = mediaType;
    this.text = text;
  }
}

export interface Call {
  readonly granted: Granted;
  /** The parts of the path that the route names, such as `index`. */
  readonly path: Readonly<Record<string, string | undefined>>;
  readonly parameters: Parameters;
  /** Decompressed, and empty if there is none. */
  readonly body: Buffer;
  readonly reply: FastifyReply;
  /** Adds a `Warning` header. A text that is repeated is sent once. */
  warn(text: string): void;
  /** A failure of one item of the request, in the shape that the reply gives it. */
  printFailure(error: unknown): object;
}
