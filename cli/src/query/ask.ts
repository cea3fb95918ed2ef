import { CommandError } from '../command-error.ts';
import { type QueryFlags, query } from './query.ts';
import { shorthand } from './shorthand.ts';
import { sql } from './sql.ts';

/** Tells the languages of `windrow query` apart. A stream's name has no spaces, so one called `show` is still a stream. */
export async function ask(first: string | undefined, tokens: string[], flags: QueryFlags): Promise<void> {
  if (first === undefined || !/\s/.test(first)) {
    return first !== undefined && tokens.length > 0 ? shorthand(first, tokens, flags) : query(first, flags);
  }
  if (tokens.length > 0) throw new CommandError('SQL is one argument. Put the whole statement in one pair of quotes.');
  return sql(first, flags);
}
