import type { ComponentType, JSX } from 'preact';
import { useEffect, useErrorBoundary, useRef } from 'preact/hooks';
import { isTokenWanted, setToken, token } from '../api/token.ts';
import { IconButton } from '../design/buttons.tsx';
import { ErrorState } from '../design/states.tsx';
import { theme, toggleTheme } from '../design/theme.ts';
import { address } from './address.ts';
import { Link } from './link.tsx';
import { TokenPrompt } from './token-prompt.tsx';
import './shell.css';

export interface View {
  /** The value of `view` in the address. The first view needs none. */
  readonly name: string;
  readonly title: string;
  readonly Content: ComponentType;
}

export function Shell({ views }: { readonly views: readonly View[] }): JSX.Element {
  const current = views.find(({ name }) => name === address.value.get('view')) ?? views[0]!;
  // Each view comes back as it was left.
  const lastAddresses = useRef(new Map<View, URLSearchParams>()).current.set(current, address.value);
  const addressOf = (view: View): URLSearchParams =>
    lastAddresses.get(view) ?? new URLSearchParams(view === views[0] ? {} : { view: view.name });
  useEffect(() => {
    document.title = `${current.title} · Windrow`;
  }, [current]);

  return (
    <>
      <header class="top-bar">
        <Link to={new URLSearchParams()} class="brand">
          <img src={`${import.meta.env.BASE_URL}icon.svg`} alt="Windrow" width={22} height={22} />
          <span aria-hidden="true">Windrow</span>
        </Link>
        <nav aria-label="Views">
          {views.map((view) => (
            <Link key={view.name} to={addressOf(view)} isCurrent={view === current}>
              {view.title}
            </Link>
          ))}
        </nav>
        {token.value !== null && <IconButton icon="lock" label="Forget the token" onClick={() => setToken(null)} />}
        <IconButton
          icon={theme.value === 'dark' ? 'sun' : 'moon'}
          label={theme.value === 'dark' ? 'Use the light theme' : 'Use the dark theme'}
          onClick={toggleTheme}
        />
      </header>
      <main>
        {isTokenWanted.value ? <TokenPrompt /> : <Guarded key={`${current.name} ${token.value}`} {...current} />}
      </main>
    </>
  );
}

function Guarded({ Content }: View): JSX.Element {
  const [error, reset] = useErrorBoundary();
  return error ? <ErrorState title="This view could not be drawn" error={error} onRetry={reset} /> : <Content />;
}
