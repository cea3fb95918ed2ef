import { z } from 'zod';
import { settingsSchema } from './schema.ts';

const VARIABLE = { type: 'string', pattern: '\\$\\{' } as const;

/** The text of `windrow.schema.json`, which lets editors complete and check `windrow.yaml`. */
export function settingsJsonSchema(): string {
  const schema = z.toJSONSchema(settingsSchema, {
    io: 'input',
    target: 'draft-7',
    // An editor sees a value before its variables are expanded.
    override: ({ jsonSchema }) => {
      const { description, default: fallback, ...rule } = jsonSchema;
      if (rule.type !== 'integer' && rule.pattern === undefined && rule.enum === undefined) return;
      for (const key of Object.keys(rule)) delete jsonSchema[key];
      jsonSchema.anyOf = [rule, VARIABLE];
    },
  });
  return `${JSON.stringify(schema, null, 2)}\n`;
}
