import type { ComponentChildren, JSX } from 'preact';

export interface Column<Row> {
  readonly title: string;
  readonly isNumeric?: boolean;
  /** Makes the heading a button that sorts by this key. */
  readonly sortKey?: string;
  readonly cell: (row: Row) => ComponentChildren;
}

export interface Sort {
  readonly key: string;
  readonly isDescending: boolean;
}

interface DataTableProps<Row> {
  readonly label: string;
  readonly columns: readonly Column<Row>[];
  readonly rows: readonly Row[];
  readonly sort?: Sort;
  /** The table shows its rows as given: sorting them is the caller's job. */
  readonly onSort?: (sort: Sort) => void;
}

export function DataTable<Row>({ label, columns, rows, sort, onSort }: DataTableProps<Row>): JSX.Element {
  const heading = ({ title, isNumeric = false, sortKey: key }: Column<Row>): JSX.Element => {
    const isSorted = sort !== undefined && sort.key === key;
    const direction = sort?.isDescending ? 'descending' : 'ascending';
    const isDescending = isSorted ? !sort.isDescending : isNumeric;
    return (
      <th scope="col" class={isNumeric ? 'numeric' : undefined} aria-sort={isSorted ? direction : undefined}>
        {key === undefined ? (
          title
        ) : (
          <button type="button" onClick={() => onSort?.({ key, isDescending })}>
            {title}
          </button>
        )}
      </th>
    );
  };
  return (
    <div class="table-scroll">
      <table class="data-table" aria-label={label}>
        <thead>
          <tr>{columns.map(heading)}</tr>
        </thead>
        <tbody>
          {rows.map((row, rowIndex) => (
            <tr key={rowIndex}>
              {columns.map(({ isNumeric, cell }, index) => (
                <td key={index} class={isNumeric ? 'numeric' : undefined}>
                  {cell(row)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
