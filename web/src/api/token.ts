import { signal } from '@preact/signals';

const KEY = 'windrow-token';

/** It lasts as long as the tab, and is never put in the address. */
export const token = signal<string | null>(sessionStorage.getItem(KEY));

/** Whether the last request was turned away for want of a valid token. */
export const isTokenWanted = signal(false);

export function setToken(text: string | null): void {
  if (text === null) sessionStorage.removeItem(KEY);
  else sessionStorage.setItem(KEY, text);
  token.value = text;
  isTokenWanted.value = false;
}
