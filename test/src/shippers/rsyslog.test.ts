import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { programAvailable } from '../servers/programs.ts';
import { eachOnce, serveLogs } from './shipping.fixture.ts';

const hasModule = (folder) => existsSync(join('/usr/lib', folder, 'rsyslog/omelasticsearch.so'));
const isInstalled = existsSync('/usr/lib') && readdirSync('/usr/lib').some(hasModule);
const { url, totalsOf } = await serveLogs();

test.skipIf(!programAvailable('rsyslog-elasticsearch', isInstalled)).each([
  { sender: 'bulk', bulkMode: 'on', count: 5000 },
  { sender: 'single', bulkMode: 'off', count: 100 },
])('rsyslog delivers each line of a file once, in $sender posts', async ({ sender, bulkMode, count }) => {
  const folder = mkdtempSync(join(tmpdir(), 'windrow-rsyslog-'));
  const path = (name) => join(folder, name);
  const numbers = Array.from({ length: count }, (_, index) => index + 1);
  writeFileSync(path('input.log'), `${numbers.toSpliced(50, 0, 'no "number"').join('\n')}\n`);
  writeFileSync(
    path('rsyslog.conf'),
    `global(workDirectory="${folder}")
    module(load="imfile")
    module(load="omelasticsearch")
    template(name="event" type="list" option.jsonf="on") {
      property(outname="@timestamp" name="timereported" dateFormat="rfc3339" format="jsonf")
      property(outname="sender" name="syslogtag" format="jsonf")
      property(outname="n" name="msg" format="jsonf")
    }
    input(type="imfile" file="${path('input.log')}" tag="${sender}" ruleset="ship")
    ruleset(name="ship") {
      action(type="omelasticsearch" server="127.0.0.1" serverport="${new URL(url).port}" template="event"
        searchIndex="logs-syslog" searchType="_doc" bulkmode="${bulkMode}" action.resumeRetryCount="-1")
    }`,
  );
  const rsyslog = spawn('/usr/sbin/rsyslogd', ['-n', '-f', path('rsyslog.conf'), '-i', path('rsyslog.pid')], {
    env: {},
  });
  let complaints = '';
  rsyslog.stderr.on('data', (text) => (complaints += text));
  const exited = once(rsyslog, 'close');
  onTestFinished(async () => {
    rsyslog.kill('SIGKILL');
    await exited;
    rmSync(folder, { recursive: true });
  });

  const expectEachOnce = async () => expect(await totalsOf(sender), complaints).toEqual(eachOnce(count));
  await vi.waitFor(expectEachOnce, { timeout: 30_000, interval: 100 });
  rsyslog.kill('SIGTERM');
  await exited;
  await expectEachOnce();
});
