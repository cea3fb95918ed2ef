import { execFile } from 'node:child_process';
import { mkdtemp, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { openKafkaLog } from '@windrow/shared/log/kafka/kafka-log';
import kafkajs from 'kafkajs';
import { expect, onTestFinished, test } from 'vitest';
import { JAVA_VERSION_MIN, serverSource, serversAvailable } from '../servers/available.ts';
import { requireJavaHome } from '../servers/java.ts';
import { startKafka } from '../servers/kafka.ts';
import { fetchJars } from '../servers/maven.ts';
import { startProcessServer } from '../servers/process-server.ts';
import { freePort, jvmArguments } from '../servers/server.ts';
import { record, rows, SOON, silent } from './records.fixture.ts';

const VERSION = '4.4.0';
// A broker in a container keeps its controller to itself, so a second one cannot join it.
const canAddBroker = (await serversAvailable()) && (await serverSource()) === 'maven';

async function addBroker(admin) {
  const configNames = ['controller.quorum.voters'];
  const { resources } = await admin.describeConfigs({
    resources: [{ type: kafkajs.ConfigResourceTypes.BROKER, name: '1', configNames }],
  });
  const folder = await mkdtemp(join(tmpdir(), 'windrow-kafka-'));
  const file = join(folder, 'server.properties');
  const properties = [
    'node.id=2',
    'process.roles=broker',
    `listeners=PLAINTEXT://127.0.0.1:${await freePort()}`,
    'listener.security.protocol.map=PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT',
    'controller.listener.names=CONTROLLER',
    `controller.quorum.voters=${resources[0].configEntries[0].configValue}`,
    `log.dirs=${join(folder, 'data')}`,
    'log.cleaner.dedupe.buffer.size=4194304',
  ];
  await writeFile(file, properties.join('\n'));
  const jars = await fetchJars(`kafka-${VERSION}`, [
    { group: 'org.apache.kafka', name: 'kafka_2.13', version: VERSION },
    { group: 'org.slf4j', name: 'slf4j-simple', version: '1.7.36' },
  ]);
  const command = join(requireJavaHome(JAVA_VERSION_MIN), 'bin', 'java');
  const jvm = [...jvmArguments({ heapMb: 256 }), '-cp', join(jars, '*')];
  const { clusterId } = await admin.describeCluster();
  await promisify(execFile)(command, [...jvm, 'kafka.tools.StorageTool', 'format', '-t', clusterId, '-c', file]);
  const probe = async () => expect((await admin.describeCluster()).brokers).toHaveLength(2);
  return startProcessServer({ name: 'Kafka', folder, command, args: [...jvm, 'kafka.Kafka', file], probe });
}

test.skipIf(!canAddBroker)('follows a partition that moves between brokers, with no loss and no error', async () => {
  const first = await startKafka();
  onTestFinished(() => first.stop());
  const admin = new kafkajs.Kafka({ brokers: first.brokers, logLevel: kafkajs.logLevel.NOTHING }).admin();
  await admin.connect();
  onTestFinished(() => admin.disconnect());
  const second = await addBroker(admin);
  onTestFinished(() => second.stop());
  const log = await openKafkaLog({ brokers: first.brokers, logger: silent, deadlineMs: 30_000 });
  onTestFinished(() => log.close());
  await log.ensureTopic('t', 1);

  const acknowledged = [];
  const seen = [];
  let moving = true;

  async function write() {
    while (acknowledged.at(-1) !== 'last') {
      const value = moving ? String(acknowledged.length) : 'last';
      await log.append('t', 0, [record(value)]);
      acknowledged.push(value);
    }
  }

  async function read() {
    const reader = log.reader('t', 0);
    for (let offset = 0; seen.at(-1) !== 'last'; ) {
      const batch = await reader.read(offset, 500);
      seen.push(...rows(batch).map(({ value }) => value));
      offset = batch.nextOffset;
    }
  }

  async function move() {
    const leader = async () => (await admin.fetchTopicMetadata({ topics: ['t'] })).topics[0].partitions[0].leader;
    for (let moves = 0; moves < 6; moves++) {
      const target = (await leader()) === 1 ? 2 : 1;
      const partitionAssignment = [{ partition: 0, replicas: [target] }];
      await admin.alterPartitionReassignments({ topics: [{ topic: 't', partitionAssignment }] });
      await expect.poll(leader, SOON).toBe(target);
      const before = seen.length;
      await expect.poll(() => seen.length, SOON).toBeGreaterThan(before + 20);
    }
    moving = false;
  }

  await Promise.all([write(), read(), move()]);
  expect([...new Set(seen)]).toEqual(acknowledged);
});
