export type Environment = Readonly<Record<string, string | undefined>>;

const REFERENCE = /\$\$\{|\$\{(?:([A-Za-z_]\w*)(?::-([^}]*))?\})?/g;

/**
 * Expands `${NAME}` and `${NAME:-default}` as a shell does, so the default also stands in for an empty variable.
 * `$${` is a literal `${`. What a variable holds is not expanded again.
 */
export function expandVariables(template: string, env: Environment): { text: string; mistakes: string[] } {
  const mistakes: string[] = [];
  const text = template.replace(REFERENCE, (written, name: string | undefined, fallback: string | undefined) => {
    if (written === '$${') return '${';
    if (name === undefined) {
      mistakes.push(`"\${" starts no variable. Write \${NAME} or \${NAME:-default}, or $\${ for the characters.`);
      return written;
    }
    const held = Object.hasOwn(env, name) ? env[name] : undefined;
    const value = fallback === undefined ? held : held || fallback;
    if (value === undefined) mistakes.push(`the variable ${name} is not set. Set it, or write \${${name}:-default}.`);
    return value ?? written;
  });
  return { text, mistakes };
}
