import { type BrokerApi, checkErrorCode, type RawRequest } from './kafkajs-internals.ts';
import { int, unsignedVarint, WireReader } from './wire.ts';

const ID_BYTES = 16;
const NO_TAGS = int(1, 0);
const FALSE = int(1, 0);

/** The id as Kafka's own tools print it. It takes version 10 of Metadata, and kafkajs stops at 6. */
export async function fetchTopicId(broker: BrokerApi, topic: string): Promise<string | null> {
  const request = metadataRequest(topic);
  if (!broker.offers(request)) return null;
  const reply = new WireReader(await broker.sendRaw(request));
  skipTags(reply);
  reply.int32(); // throttle time
  for (let brokers = reply.unsignedVarint() - 1; brokers > 0; brokers--) {
    reply.int32(); // node id
    skipString(reply); // host
    reply.int32(); // port
    skipString(reply); // rack
    skipTags(reply);
  }
  skipString(reply); // cluster id
  reply.int32(); // controller id
  reply.unsignedVarint(); // topic count
  checkErrorCode(reply.int16());
  skipString(reply); // name
  const id = reply.take(ID_BYTES);
  return id.some((byte) => byte !== 0) ? id.toString('base64url') : null;
}

function metadataRequest(topic: string): RawRequest {
  const name = Buffer.from(topic);
  const body = Buffer.concat([
    NO_TAGS, // ends the request header, of which kafkajs writes only the older form
    unsignedVarint(2), // one topic: compact lengths are one too high
    Buffer.alloc(ID_BYTES),
    unsignedVarint(name.length + 1),
    name,
    NO_TAGS,
    FALSE, // create the topic
    FALSE, // list the operations allowed on the cluster
    FALSE, // list the operations allowed on the topic
    NO_TAGS,
  ]);
  return { apiName: 'Metadata', apiKey: 3, apiVersion: 10, body: [body] };
}

function skipString(reply: WireReader): void {
  reply.take(Math.max(0, reply.unsignedVarint() - 1));
}

function skipTags(reply: WireReader): void {
  for (let tags = reply.unsignedVarint(); tags > 0; tags--) {
    reply.unsignedVarint();
    reply.take(reply.unsignedVarint());
  }
}
