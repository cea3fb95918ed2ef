import { writeCsv } from '@windrow/shared/tabular/delimited';
import type { Table } from '@windrow/shared/tabular/table';
import type { JSX } from 'preact';
import { Icon } from './icon.tsx';

/** Without it, Excel reads the file in the machine's own code page. */
const BYTE_ORDER_MARK = '\ufeff';
const DOWNLOAD_MS = 60_000;

/** Downloads a table as `NAME.csv`. */
export function CsvButton({ name, table }: { readonly name: string; readonly table: () => Table }): JSX.Element {
  const download = (): void => {
    const file = new Blob([BYTE_ORDER_MARK, writeCsv(table(), true, {})], { type: 'text/csv' });
    const link = Object.assign(document.createElement('a'), {
      href: URL.createObjectURL(file),
      download: `${name}.csv`,
    });
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), DOWNLOAD_MS);
  };
  return (
    <button type="button" class="button" aria-label="Download CSV" onClick={download}>
      <Icon name="download" />
      CSV
    </button>
  );
}
