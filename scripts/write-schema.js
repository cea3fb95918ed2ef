import { writeFileSync } from 'node:fs';
import { settingsJsonSchema } from '@windrow/shared/definition/json-schema';

writeFileSync(new URL('../windrow.schema.json', import.meta.url), settingsJsonSchema());
