import type { RefusedSample } from '@windrow/shared/ledger/dead-letters';
import { findBacklog, type LettersTarget, readBacklog } from './backlog.ts';
import { bytesOf, type DeadLetter } from './letter.ts';

const LETTERS_READ_MAX = 2000;
const SAMPLES_PER_REASON_MAX = 10;
const SHOWN_BYTES_MAX = 2000;

/** The newest letters of each reason, newest first. */
export async function recentSamples(target: LettersTarget): Promise<RefusedSample[]> {
  const backlog = await findBacklog(target);
  const { start, end } = backlog.range;
  const tail = { start: Math.max(start, end - LETTERS_READ_MAX), end };
  const samples: RefusedSample[] = [];
  for await (const letter of readBacklog(backlog, tail, [])) {
    if (typeof letter === 'string') continue;
    const alike = samples.filter(({ code }) => code === letter.code);
    if (alike.length === SAMPLES_PER_REASON_MAX) samples.splice(samples.indexOf(alike[0]!), 1);
    samples.push(sampleOf(letter));
  }
  return samples.reverse();
}

function sampleOf(letter: DeadLetter): RefusedSample {
  const { code, message, partition, offset } = letter;
  const bytes = bytesOf(letter);
  return {
    code,
    message,
    arrived: letter.arrived_ms > 0 ? new Date(letter.arrived_ms).toJSON() : null,
    partition,
    offset,
    event: bytes.toString('utf8', 0, SHOWN_BYTES_MAX),
    truncated: bytes.length > SHOWN_BYTES_MAX,
  };
}
