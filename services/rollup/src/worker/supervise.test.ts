import { ReplaySubject } from 'rxjs';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Fenced, Halt } from '../partition/faults.ts';
import { supervise } from './supervise.ts';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

test.each([
  { fault: new Halt('lost_offsets', 'The offsets are gone.'), restMs: 10_000 },
  { fault: new Fenced('Another worker has it.'), restMs: 1500 },
])(
  'after $fault.name, a partition rests before it is opened again, but a stop does not wait',
  async ({ fault, restMs }) => {
    const stopping = new ReplaySubject(1);
    const [open, onFault, complete] = [vi.fn().mockRejectedValue(fault), vi.fn(), vi.fn()];
    let leaving = false;
    supervise({ open, leaving: () => leaving, stopping, onState: () => {}, onFault }).subscribe({ complete });

    await vi.advanceTimersByTimeAsync(restMs - 1);
    expect(onFault.mock.calls).toEqual([[fault]]);
    await vi.advanceTimersByTimeAsync(1);
    expect(open).toHaveBeenCalledTimes(2);
    expect(complete).not.toHaveBeenCalled();

    leaving = true;
    stopping.next();
    await vi.advanceTimersByTimeAsync(0);
    expect(complete).toHaveBeenCalledOnce();
    expect(open).toHaveBeenCalledTimes(2);
  },
);
