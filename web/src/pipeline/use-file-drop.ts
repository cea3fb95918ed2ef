import { useEffect, useState } from 'preact/hooks';

/** The stream whose panel lies under the pointer; `null` elsewhere on the page. */
type Target = string | null;

/** Takes files that are dropped anywhere on the page. Gives where they are being held, or `undefined` if none are. */
export function useFileDrop(onDrop: (files: readonly File[], target: Target) => void): Target | undefined {
  const [held, setHeld] = useState<Target | undefined>(undefined);
  useEffect(() => {
    const listening = new AbortController();
    const on = (type: 'dragover' | 'dragleave' | 'drop', handle: (event: DragEvent, target: Target) => void): void => {
      const listener = (event: DragEvent): void => {
        if (!event.dataTransfer?.types.includes('Files')) return;
        event.preventDefault();
        const panel = event.target instanceof Element ? event.target.closest('[data-stream]') : null;
        handle(event, panel?.getAttribute('data-stream') ?? null);
      };
      addEventListener(type, listener, { signal: listening.signal });
    };
    on('dragover', (_event, target) => setHeld(target));
    on('dragleave', ({ relatedTarget }) => relatedTarget === null && setHeld(undefined));
    on('drop', ({ dataTransfer }, target) => {
      setHeld(undefined);
      onDrop([...dataTransfer!.files], target);
    });
    return () => listening.abort();
  }, [onDrop]);
  return held;
}
