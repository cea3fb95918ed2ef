import type { JSX } from 'preact';
import { LoadingState } from '../design/states.tsx';

export function Explore(): JSX.Element {
  return <LoadingState />;
}
