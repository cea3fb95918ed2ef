// The licences of the bundled libraries ask that their notices go wherever their code does.
import { readdir, readFile } from 'node:fs/promises';

const PACKAGE_FOLDER = /^.*node_modules\/(@[^/]+\/)?[^/]+/;
const NOTICE_FILE = /^(licen[cs]e|notice|copying)/i;
const RULE = `\n\n${'-'.repeat(80)}\n\n`;

/** The notices of every package that has code in the outputs of esbuild's metafile. */
export async function noticesOf({ outputs }) {
  const folders = Object.values(outputs)
    .flatMap(({ inputs }) => Object.entries(inputs))
    .flatMap(([path, { bytesInOutput }]) => (bytesInOutput > 0 && PACKAGE_FOLDER.exec(path)?.[0]) || []);
  const notices = await Promise.all(Array.from(new Set(folders), noticeOf));
  return `${["Windrow's bundle contains these libraries.", ...new Set(notices.sort())].join(RULE)}\n`;
}

async function noticeOf(folder) {
  const { name, version, license, author } = JSON.parse(await readFile(`${folder}/package.json`, 'utf8'));
  const files = (await readdir(folder)).filter((file) => NOTICE_FILE.test(file)).sort();
  const texts = await Promise.all(files.map(async (file) => (await readFile(`${folder}/${file}`, 'utf8')).trim()));
  if (texts.length === 0) {
    if (license === undefined) throw new Error(`${name} states no licence, so it cannot be bundled. Replace it.`);
    texts.push(
      `${author ? `By ${author.name ?? author}. ` : ''}Its package names this licence, and has no file of it.`,
    );
  }
  return [`${name} ${version}${license ? ` (${license})` : ''}`, ...texts].join('\n\n');
}
