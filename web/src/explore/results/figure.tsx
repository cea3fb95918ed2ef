import type { JSX } from 'preact';
import { formatNumber } from '../../design/format.ts';
import { metricKey } from '../question/metrics.ts';
import { type Asked, figureOf, type Row } from './ask.ts';

interface FigureProps {
  readonly asked: Asked;
  readonly row: Row | undefined;
  readonly metric: string;
}

export function isEstimated({ reply }: Asked, metric: string): boolean {
  return reply.plan.approximate.includes(metricKey(metric));
}

/** A figure as a headline, marked if it is an estimate. */
export function Figure({ asked, row, metric }: FigureProps): JSX.Element {
  const figure = figureOf(row, metric);
  return (
    <strong>
      {figure !== null && isEstimated(asked, metric) && <abbr title="An estimate">≈</abbr>}
      {figure === null ? '–' : formatNumber(figure)}
    </strong>
  );
}
