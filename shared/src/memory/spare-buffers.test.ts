import { expect, test } from 'vitest';
import { enlarged, giveBack, takeBuffer } from './spare-buffers.ts';

test('a buffer that is given back is handed out once, to whoever asks for its size', () => {
  const buffer = takeBuffer(4096);
  giveBack(new Uint8Array(buffer));
  expect([takeBuffer(8192), takeBuffer(4096), takeBuffer(4096)].map((each) => each === buffer)).toEqual([
    false,
    true,
    false,
  ]);
});

test('an enlarged buffer starts with what the smaller one held', () => {
  const small = Int32Array.from({ length: 600 }, (_, at) => -at);
  const large = new Int32Array(enlarged(small));
  expect([large.length, large.slice(0, 600)]).toEqual([1200, small]);
});
