import type { ComponentChildren, JSX } from 'preact';
import { hrefOf, navigate } from './address.ts';

interface LinkProps {
  readonly to: URLSearchParams;
  readonly class?: string;
  readonly isCurrent?: boolean;
  readonly children: ComponentChildren;
}

/** A link within the page. With a modifier key it is left to the browser, which opens a tab. */
export function Link({ to, class: className, isCurrent, children }: LinkProps): JSX.Element {
  const follow = (event: MouseEvent): void => {
    if (event.metaKey || event.ctrlKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    navigate(to);
  };
  return (
    <a href={hrefOf(to)} class={className} aria-current={isCurrent ? 'page' : undefined} onClick={follow}>
      {children}
    </a>
  );
}
