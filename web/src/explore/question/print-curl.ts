import { shellWord } from '@windrow/shared/tabular/shell-word';
import { printPlain } from './print-plain.ts';
import type { Question } from './question.ts';

/** The token itself is left to the shell, so that the command can be shared. */
export function printCurl(question: Question, url: string, needsToken: boolean): string {
  const authorization = needsToken ? ['-H "Authorization: Bearer $WINDROW_TOKEN"'] : [];
  const body = `-d ${shellWord(JSON.stringify(printPlain(question)))}`;
  return [`curl ${shellWord(url)}`, ...authorization, body].join(' \\\n  ');
}
