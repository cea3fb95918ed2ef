import type { JSX } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { listStreams, type StreamDescription } from '../api/streams.ts';
import { useAnswer } from '../api/use-answer.ts';
import { Segmented } from '../design/buttons.tsx';
import { Icon } from '../design/icon.tsx';
import { ErrorState, LoadingState } from '../design/states.tsx';
import { address, navigate } from '../shell/address.ts';
import { examplesFor } from './examples.ts';
import { Failure } from './failure.tsx';
import { LANGUAGE_NAMES, LANGUAGES, type LanguageName } from './languages.ts';
import { offsetOfMistake } from './mistake.ts';
import { ResultPanel } from './result-panel.tsx';
import './console.css';

const EDITOR_ROWS = { min: 7, max: 22 };
const RUN_KEYS = navigator.platform.startsWith('Mac') ? '⌘ Enter' : 'Ctrl Enter';

/** What was last typed in each language for each stream, so that a look at another loses nothing. */
const drafts = new Map<string, string>();

export function Console(): JSX.Element {
  const { value: streams, error, reload } = useAnswer('streams', listStreams);
  if (error) return <ErrorState title="The streams could not be listed" error={error} onRetry={reload} />;
  if (streams === undefined) return <LoadingState />;
  const wanted = address.value.get('stream');
  const stream = wanted === null ? streams[0] : streams.find(({ name }) => name === wanted);
  if (stream !== undefined) return <Desk streams={streams} stream={stream} />;
  const message = wanted === null ? 'This token may read no stream.' : `There is no stream "${wanted}" to read.`;
  const startOver = (): void => navigate(new URLSearchParams({ view: 'console' }));
  return (
    <ErrorState title="Nothing to ask" error={new Error(message)}>
      {streams.length > 0 && (
        <button type="button" class="button" onClick={startOver}>
          Ask {streams[0]!.name}
        </button>
      )}
    </ErrorState>
  );
}

interface DeskProps {
  readonly streams: readonly StreamDescription[];
  readonly stream: StreamDescription;
}

/** The address holds the question that was run, and the editor the one being written. */
function Desk({ streams, stream }: DeskProps): JSX.Element {
  const language = LANGUAGE_NAMES.find((name) => name === address.value.get('language')) ?? 'sql';
  const examples = examplesFor(language, stream);
  const asked = address.value.get('q') ?? examples[0]!.text;
  const [draft, setDraft] = useState(asked);
  useLayoutEffect(() => setDraft(asked), [asked, language, stream]);
  const editor = useRef<HTMLTextAreaElement>(null);

  const [runs, setRuns] = useState(0);
  const { value, error, isLoading } = useAnswer(
    JSON.stringify([language, stream.name, asked, runs]),
    async (signal) => {
      const startMs = performance.now();
      const result = await LANGUAGES[language].ask(asked, stream.name, signal);
      return { ...result, tookMs: Math.round(performance.now() - startMs) };
    },
  );
  const offset = error && offsetOfMistake(asked, error.message);
  useLayoutEffect(() => {
    if (offset !== undefined && draft === asked) editor.current?.setSelectionRange(offset, offset);
  }, [error]);

  const open = (next: LanguageName, name: string, text = drafts.get(`${next} ${name}`)): void =>
    navigate(new URLSearchParams({ view: 'console', language: next, stream: name, ...(text && { q: text }) }));
  const edit = (text: string): void => {
    drafts.set(`${language} ${stream.name}`, text);
    setDraft(text);
  };
  const run = (text: string): void => {
    if (text.trim() === '') return;
    edit(text);
    open(language, stream.name, text);
    setRuns(runs + 1);
  };
  const runOnKeys = (event: KeyboardEvent): void => {
    if (event.key !== 'Enter' || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    run(editor.current!.value);
  };

  return (
    <>
      <section class="panel console" aria-label="Question">
        <header>
          <Segmented
            label="Language"
            options={LANGUAGE_NAMES.map((name) => [name, LANGUAGES[name].title] as const)}
            value={language}
            onChange={(next) => open(next, stream.name)}
          />
          <select
            aria-label="Stream"
            value={stream.name}
            onChange={(event) => open(language, event.currentTarget.value)}
          >
            {streams.map(({ name }) => (
              <option key={name}>{name}</option>
            ))}
          </select>
        </header>
        <div class="panel-body">
          <textarea
            ref={editor}
            aria-label="Question"
            aria-invalid={error !== undefined && draft === asked}
            placeholder={LANGUAGES[language].hint}
            rows={Math.min(Math.max(draft.split('\n').length, EDITOR_ROWS.min), EDITOR_ROWS.max)}
            spellcheck={false}
            autocapitalize="off"
            value={draft}
            onInput={(event) => edit(event.currentTarget.value)}
            onKeyDown={runOnKeys}
          />
          <div class="row">
            <fieldset class="row examples" aria-label="Examples">
              <span class="muted">Try</span>
              {examples.map(({ title, text }) => (
                <button key={title} type="button" aria-pressed={text === draft} onClick={() => run(text)}>
                  {title}
                </button>
              ))}
            </fieldset>
            <kbd class="muted">{RUN_KEYS}</kbd>
            <button type="button" class="button primary" disabled={draft.trim() === ''} onClick={() => run(draft)}>
              <Icon name="play" />
              Run
            </button>
          </div>
          {error && <Failure message={error.message} text={asked} offset={offset} />}
        </div>
      </section>
      {value ? <ResultPanel {...value} name={stream.name} isStale={isLoading} /> : isLoading && <LoadingState />}
    </>
  );
}
