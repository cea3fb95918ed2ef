import { computed, effect, signal } from '@preact/signals';

type Theme = 'light' | 'dark';

const KEY = 'windrow-theme';
const prefersDark = matchMedia('(prefers-color-scheme: dark)');
const systemTheme = (): Theme => (prefersDark.matches ? 'dark' : 'light');

const system = signal(systemTheme());
const chosen = signal(localStorage.getItem(KEY));
prefersDark.addEventListener('change', () => {
  system.value = systemTheme();
});

export const theme = computed<Theme>(() =>
  chosen.value === 'light' || chosen.value === 'dark' ? chosen.value : system.value,
);

effect(() => {
  document.documentElement.dataset.theme = theme.value;
});

/** Choosing the system's own theme goes back to following the system. */
export function toggleTheme(): void {
  const next = theme.value === 'dark' ? 'light' : 'dark';
  if (next === system.value) localStorage.removeItem(KEY);
  else localStorage.setItem(KEY, next);
  chosen.value = localStorage.getItem(KEY);
}
