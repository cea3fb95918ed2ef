import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { formatCompact, formatNumber } from '../design/format.ts';
import './chart.css';

const LABELS_MAX = 7;

/** An end is `null` in a tail. */
export interface Bin {
  readonly above: number | null;
  readonly upTo: number | null;
  readonly percent: number;
}

export function Histogram({ label, bins }: { readonly label: string; readonly bins: readonly Bin[] }): JSX.Element {
  const [cursor, setCursor] = useState<number | null>(null);
  const tallest = Math.max(...bins.map(({ percent }) => percent));
  const labelEvery = [1, 2, 4, 5, 10].find((count) => bins.length / count <= LABELS_MAX) ?? 20;
  const even = bins.find(({ above, upTo }) => above !== null && upTo !== null);
  const step = even === undefined ? 1 : even.upTo! - even.above!;
  const pointed = bins[cursor ?? -1];
  const share = ((cursor ?? 0) + 0.5) / bins.length;
  return (
    <div class="histogram">
      <span class="peak">{formatNumber(tallest)}% of values</span>
      <ol aria-label={label} onPointerLeave={() => setCursor(null)}>
        {bins.map((bin, index) => (
          <li
            key={bin.upTo}
            class={bin.above === null || bin.upTo === null ? 'tail' : undefined}
            aria-label={`${binTitle(bin)}: ${formatNumber(bin.percent)}%`}
            onPointerEnter={() => setCursor(index)}
          >
            <i style={{ height: `${(100 * bin.percent) / tallest}%` }} />
            {bin.upTo !== null && Math.round(bin.upTo / step) % labelEvery === 0 && (
              <span>{formatCompact(bin.upTo)}</span>
            )}
          </li>
        ))}
      </ol>
      {pointed && (
        <div class={`tooltip ${share > 0.5 ? 'before' : 'after'}`} style={{ '--at': share }}>
          <p>
            <span>{binTitle(pointed)}</span>
            <b>{formatNumber(pointed.percent)}%</b>
          </p>
        </div>
      )}
    </div>
  );
}

function binTitle({ above, upTo }: Bin): string {
  if (above === null) return `Up to ${upTo}`;
  return upTo === null ? `Over ${above}` : `Over ${above}, up to ${upTo}`;
}
