import type { JSX } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { setToken, token } from '../api/token.ts';
import { Icon } from '../design/icon.tsx';

export function TokenPrompt(): JSX.Element {
  const input = useRef<HTMLInputElement>(null);
  useEffect(() => input.current?.focus(), []);
  const submit = (event: Event): void => {
    event.preventDefault();
    setToken(input.current!.value.trim());
  };
  return (
    <form class="panel token-prompt" onSubmit={submit}>
      <Icon name="lock" />
      <h1>This Windrow needs a token</h1>
      <p class="muted">
        Use one from <code>auth.tokens</code> in its settings. It is kept until you close this tab.
      </p>
      <input ref={input} type="password" aria-label="Token" placeholder="Token" required pattern="\s*[!-~]+\s*" />
      {token.value !== null && (
        <p class="bad" role="alert">
          That token was not accepted. Check it and try again.
        </p>
      )}
      <button type="submit" class="button primary">
        Continue
      </button>
    </form>
  );
}
