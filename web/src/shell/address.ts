import { signal } from '@preact/signals';

/** The parameters of the page's address, which hold all of its state. A component that reads them follows them. */
export const address = signal(new URLSearchParams(location.search));

addEventListener('popstate', () => {
  address.value = new URLSearchParams(location.search);
});

export function hrefOf(parameters: URLSearchParams): string {
  const search = parameters.toString().replaceAll('%3A', ':');
  return search === '' ? location.pathname : `${location.pathname}?${search}`;
}

/** `replace` is for steps that Back should pass over, such as each letter typed. */
export function navigate(parameters: URLSearchParams, how: 'push' | 'replace' = 'push'): void {
  if (parameters.toString() === address.peek().toString()) return;
  history[`${how}State`](null, '', hrefOf(parameters));
  address.value = parameters;
}
