import { askUser, isYes } from '../../ask-user.ts';
import { CommandError } from '../../command-error.ts';

export interface ConsentFlags {
  readonly again?: boolean;
  readonly inDoubt?: 'send' | 'skip';
}

/** Rejects unless the user wants a load from the start in spite of `objections`. */
export async function agreeToRepeat(objections: readonly string[], { again }: ConsentFlags): Promise<void> {
  if (objections.length === 0 || again) return;
  const warning = `${objections.join('\n')}\nLoading from the start counts those events twice.`;
  const answer = await askUser(`${warning} Go ahead? [y/N] `);
  if (isYes(answer)) return;
  throw new CommandError(
    answer === undefined
      ? `${warning} Add --again to do so, or undo the stream's loads with "windrow drop" first.`
      : 'Nothing more was loaded.',
  );
}

export async function settleDoubt(doubt: string, { inDoubt }: ConsentFlags): Promise<'send' | 'skip'> {
  const answer =
    inDoubt ?? (await askUser(`${doubt}\nType "send" to risk counting them twice, or "skip" to risk losing them: `));
  if (answer === 'send' || answer === 'skip') return answer;
  throw new CommandError(
    `${doubt}\nAdd --in-doubt send to risk counting them twice, or --in-doubt skip to risk losing them.`,
  );
}
