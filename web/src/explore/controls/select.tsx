import type { JSX } from 'preact';

interface SelectProps {
  readonly label: string;
  readonly value: string;
  readonly options: readonly string[];
  readonly titleOf?: (option: string) => string;
  /** Options with the same heading are listed together. */
  readonly headingOf?: (option: string) => string | undefined;
  readonly class?: string;
  readonly onChange: (value: string) => void;
}

/** A value that is not on offer, as from an old link, is listed too, so that the control never shows another. */
export function Select({
  label,
  value,
  options,
  titleOf = String,
  headingOf,
  onChange,
  ...rest
}: SelectProps): JSX.Element {
  const groups = Map.groupBy(options.includes(value) ? options : [value, ...options], (option) => headingOf?.(option));
  const list = (members: readonly string[]): JSX.Element[] =>
    members.map((option) => (
      <option key={option} value={option} selected={option === value}>
        {titleOf(option)}
      </option>
    ));
  return (
    <select aria-label={label} value={value} onChange={(event) => onChange(event.currentTarget.value)} {...rest}>
      {Array.from(groups, ([heading, members]) =>
        heading === undefined ? (
          list(members)
        ) : (
          <optgroup key={heading} label={heading}>
            {list(members)}
          </optgroup>
        ),
      )}
    </select>
  );
}

export function SelectField(props: SelectProps): JSX.Element {
  return (
    <div class="field">
      <span>{props.label}</span>
      <Select {...props} />
    </div>
  );
}
