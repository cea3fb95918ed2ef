import { useEffect, useRef, useState } from 'preact/hooks';

export interface Answer<Value> {
  /** The last value. It stays while the next one loads, and if a refresh fails, so that the page does not jump. */
  readonly value: Value | undefined;
  readonly error: Error | undefined;
  /** Whether the present key is still unanswered. A refresh does not count. */
  readonly isLoading: boolean;
  readonly reload: () => void;
}

interface Outcome<Value> {
  readonly key: string;
  readonly value?: Value;
  readonly error?: Error;
}

/**
 * Asks whenever `key` changes, and again `refreshMs` after each reply while the tab is visible. A request that is
 * overtaken is aborted, and its reply is dropped.
 */
export function useAnswer<Value>(
  key: string,
  ask: (signal: AbortSignal) => Promise<Value>,
  refreshMs: number | null = null,
): Answer<Value> {
  const [outcome, setOutcome] = useState<Outcome<Value>>();
  const [reloads, setReloads] = useState(0);
  const latestAsk = useRef(ask);
  latestAsk.current = ask;

  useEffect(() => {
    const controller = new AbortController();
    const { signal } = controller;
    let timer: number | undefined;
    const schedule = (): void => {
      if (refreshMs !== null) timer = window.setTimeout(() => (document.hidden ? schedule() : run()), refreshMs);
    };
    const run = async (): Promise<void> => {
      try {
        const value = await latestAsk.current(signal);
        if (!signal.aborted) setOutcome({ key, value });
      } catch (thrown) {
        const error = thrown instanceof Error ? thrown : new Error(String(thrown));
        if (!signal.aborted) setOutcome((last) => ({ key, error, value: last?.key === key ? last.value : undefined }));
      }
      if (!signal.aborted) schedule();
    };
    void run();
    return () => {
      controller.abort();
      clearTimeout(timer);
    };
  }, [key, refreshMs, reloads]);

  const isLoading = outcome?.key !== key;
  const reload = (): void => setReloads((count) => count + 1);
  return { value: outcome?.value, error: isLoading ? undefined : outcome?.error, isLoading, reload };
}
