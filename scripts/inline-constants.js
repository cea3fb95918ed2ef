import { readFile } from 'node:fs/promises';
import { transform } from 'esbuild';

const OWN_NUMBER = /^const ([A-Z][A-Z\d_]*) = (0x[\da-f]+|[\d_.]+);$/gm;

/**
 * A bundle turns each module's constants into variables, which V8 must load and check at every use. esbuild's
 * `minifySyntax` inlines those of a file without imports. This plugin inlines the numbers that any file keeps to itself.
 */
export const inlineConstants = {
  name: 'inline-constants',
  setup(bundler) {
    bundler.onLoad({ filter: /\.js$/, namespace: 'file' }, async ({ path }) => {
      if (path.includes('node_modules')) return undefined;
      const source = await readFile(path, 'utf8');
      const define = {};
      for (const [, name, digits] of source.matchAll(OWN_NUMBER))
        define[name] = `${Number(digits.replaceAll('_', ''))}`;
      return { contents: (await transform(source.replace(OWN_NUMBER, ''), { define })).code };
    });
  },
};
