import { parseDuration } from '@windrow/shared/time/duration';
import type { JSX } from 'preact';
import type { StreamDescription } from '../../api/streams.ts';
import type { Choices, Choose } from '../choices.ts';
import { frameOf } from '../frame.ts';
import { isoOf, type Range } from '../question/question.ts';
import { SelectField } from './select.tsx';

const [ALL, CUSTOM, AUTOMATIC] = ['all', 'custom', 'auto'];
const LENGTHS = new Map([
  ['15m', 'Last 15 minutes'],
  ['1h', 'Last hour'],
  ['6h', 'Last 6 hours'],
  ['24h', 'Last 24 hours'],
  ['7d', 'Last 7 days'],
  ['30d', 'Last 30 days'],
  ['365d', 'Last 365 days'],
]);
const TITLES = new Map([[ALL, 'All data'], ...LENGTHS, [CUSTOM, 'Between…']]);

export interface ControlProps {
  readonly stream: StreamDescription;
  readonly choices: Choices;
  readonly choose: Choose;
}

export function TimeControls({ stream, choices, choose }: ControlProps): JSX.Element {
  const nowMs = Date.now();
  const { range, interval, intervals } = frameOf(stream, choices, nowMs);
  const sinceLastMs = nowMs - Date.parse(stream.span?.last ?? '');
  const lengths = [...LENGTHS.keys()].filter((length) => parseDuration(length)! > sinceLastMs);
  const chosen = typeof choices.range === 'string' ? choices.range : choices.range === null ? ALL : CUSTOM;
  const chooseRange = (value: Choices['range']): void => choose({ range: value, interval: null });

  const end = (label: string, key: keyof Range): JSX.Element => {
    const commit = (input: HTMLInputElement): void => {
      const next = { ...range, [key]: Date.parse(`${input.value}Z`) };
      input.setCustomValidity(next.fromMs < next.toMs ? '' : 'Give a start that lies before the end.');
      if (input.validity.valid && next[key] !== range[key]) chooseRange(next);
    };
    // Each digit typed is a change, so the time is taken once the user has done.
    return (
      <label class="field">
        <span>{label}</span>
        <input
          key={range[key]}
          type="datetime-local"
          step={range[key] % 60_000 === 0 ? 60 : 'any'}
          defaultValue={isoOf(range[key]).replace(/(:00)?Z$/, '')}
          onBlur={(event) => commit(event.currentTarget)}
          onKeyDown={({ key: pressed, currentTarget }) => {
            if (pressed !== 'Enter') return;
            commit(currentTarget);
            currentTarget.reportValidity();
          }}
        />
      </label>
    );
  };

  return (
    <>
      <SelectField
        label="Time range"
        value={chosen}
        options={[ALL, ...lengths, CUSTOM]}
        titleOf={(option) => TITLES.get(option) ?? `Last ${option}`}
        onChange={(option) => chooseRange(option === ALL ? null : option === CUSTOM ? range : option)}
      />
      {chosen === CUSTOM && end('From (UTC)', 'fromMs')}
      {chosen === CUSTOM && end('To (UTC)', 'toMs')}
      {choices.distribution === null && (
        <SelectField
          label="Interval"
          value={choices.interval === interval.name ? interval.name : AUTOMATIC}
          options={[AUTOMATIC, ...intervals.map(({ name }) => name)]}
          titleOf={(option) => (option !== AUTOMATIC ? option : choices.interval ? 'Auto' : `Auto (${interval.name})`)}
          onChange={(option) => choose({ interval: option === AUTOMATIC ? null : option })}
        />
      )}
    </>
  );
}
