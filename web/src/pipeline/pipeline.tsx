import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { listStreams } from '../api/streams.ts';
import { useAnswer } from '../api/use-answer.ts';
import { IconButton } from '../design/buttons.tsx';
import { counted } from '../design/format.ts';
import { EmptyState, ErrorState, LoadingState, Notice } from '../design/states.tsx';
import { loads, startLoad } from './loads.ts';
import { StreamPanel } from './stream-panel.tsx';
import { Upload } from './upload.ts';
import { useFileDrop } from './use-file-drop.ts';
import './pipeline.css';

const REFRESH_MS = 2000;

export function Pipeline(): JSX.Element {
  // A load that ends is shown in the figures at once.
  const finished = loads.value.filter(({ receipt }) => receipt !== undefined).length;
  const { value, error, reload } = useAnswer(
    `streams ${finished}`,
    async (signal) => ({ streams: await listStreams(signal), atMs: performance.now() }),
    REFRESH_MS,
  );
  const streams = value?.streams ?? [];
  const onlyStream = streams.length === 1 ? streams[0]!.name : null;

  const [unplaced, setUnplaced] = useState<readonly File[]>([]);
  const take = (files: readonly File[], stream: string | null): void => {
    setUnplaced(stream === null ? files : []);
    if (stream !== null) for (const file of files) startLoad(new Upload(stream, file));
  };
  const held = useFileDrop((files, target) => take(files, target ?? onlyStream));

  if (value === undefined) {
    return error ? (
      <ErrorState title="The streams could not be listed" error={error} onRetry={reload} />
    ) : (
      <LoadingState />
    );
  }
  if (streams.length === 0) return <EmptyState title="No streams">This token may read no stream.</EmptyState>;
  return (
    <>
      <div class="row pipeline-lead">
        {unplaced.length === 0 ? (
          <p class="muted">
            Drop a file {onlyStream === null ? 'on a stream' : 'on this page'} to load it: JSON, NDJSON, CSV or TSV,
            plain or gzipped.
          </p>
        ) : (
          <>
            <p role="status">
              Load {unplaced.length === 1 ? unplaced[0]!.name : counted(unplaced.length, 'file')} into
            </p>
            {streams.map(({ name }) => (
              <button key={name} type="button" class="button" onClick={() => take(unplaced, name)}>
                {name}
              </button>
            ))}
            <IconButton icon="close" label="Do not load" onClick={() => setUnplaced([])} />
          </>
        )}
      </div>
      {error && <Notice>These figures are out of date. {error.message}</Notice>}
      {streams.map((stream) => (
        <StreamPanel
          key={stream.name}
          stream={stream}
          atMs={value.atMs}
          isDropTarget={held !== undefined && (held ?? onlyStream) === stream.name}
          onFiles={(files) => take(files, stream.name)}
        />
      ))}
    </>
  );
}
