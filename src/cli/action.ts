// What every command that talks to a server builds on.
import { type Command, InvalidArgumentError } from 'commander';
import { KeyloftError, StartupError, systemCodeOf } from '../errors.js';
import { type Client, ClientError } from '../integrations/client/index.js';
import { connect, tokenOf, whyUnreachable } from './connection.js';
import { type Prompts, promptsOf } from './prompts.js';
import { CommandError, printable, printableLines, tableOf, type Terminal } from './terminal.js';

/** One run of a command. Results go to standard output, and words for a person to standard error. */
export interface Cli {
  terminal: Terminal;
  prompts: Prompts;
  isJson: boolean;
  /** For the routes that need no token. */
  anyone: Client;
  /** With KEYLOFT_TOKEN. Reading it throws if that is not set. */
  readonly client: Client;
  /** Prints `data` under --json, and otherwise the lines. */
  print(data: unknown, lines?: string | string[]): void;
  /** Prints every row, as a JSON array or a table. */
  printAll<Row>(rows: AsyncIterable<Row>, ...columns: (keyof Row & string)[]): Promise<void>;
  say(line: string): void;
}

type Body<Args extends unknown[]> = (cli: Cli, ...args: Args) => Promise<void>;

/** Makes a commander action of a function that takes a `Cli` first, and reports its failure. */
export type Act = <Args extends unknown[]>(body: Body<Args>) => (this: Command, ...args: Args) => Promise<void>;

export const JSON_OPTION = ['--json', 'print the result, or the error, as JSON'] as const;

/** Adds a command that takes --json. */
export function leaf(parent: Command, usage: string, description: string): Command {
  return parent
    .command(usage)
    .description(description)
    .option(...JSON_OPTION);
}

export function positiveInteger(text: string): number {
  if (!/^[1-9]\d{0,14}$/.test(text)) throw new InvalidArgumentError('Use a whole number of at least 1.');
  return Number(text);
}

/** For what no backup on the server may bring back. */
export function requireYes({ yes }: { yes?: boolean }, consequence: string): void {
  if (!yes) throw new CommandError(`${consequence}; add --yes if you mean it`);
}

export async function allOf<Row>(rows: AsyncIterable<Row>): Promise<Row[]> {
  const all: Row[] = [];
  for await (const row of rows) all.push(row);
  return all;
}

function cliOf(terminal: Terminal, prompts: Prompts, isJson: boolean): Cli {
  const anyone = connect(terminal.env);
  const print: Cli['print'] = (data, lines = []) => {
    const shown = isJson ? [printableLines(JSON.stringify(data, null, 2))] : [lines].flat().map(printable);
    terminal.stdout.write(shown.map((line) => `${line}\n`).join(''));
  };
  return {
    terminal,
    prompts,
    isJson,
    anyone,
    get client() {
      return anyone.as(tokenOf(terminal.env));
    },
    print,
    async printAll(rows, ...columns) {
      const all = await allOf(rows);
      print(all, tableOf(all, columns));
    },
    say: (line) => void terminal.stderr.write(`${printable(line)}\n`),
  };
}

interface Failure {
  code: string;
  detail: string;
  errors?: ClientError['errors'];
  exitCode?: number;
}

/** Throws any error that is a bug. */
function failureOf(error: unknown, env: Terminal['env']): Failure {
  if (error instanceof StartupError) return { code: 'command_failed', detail: error.message };
  if (error instanceof CommandError) return { code: 'command_failed', detail: error.message, exitCode: error.exitCode };
  if (error instanceof KeyloftError) return { code: error.code, detail: error.message };
  if (!(error instanceof ClientError)) throw error;
  const { code, cause, errors } = error;
  if (cause instanceof CommandError) return failureOf(cause, env);
  if (code === 'unreachable') return { code, detail: whyUnreachable(env, cause) };
  if (code === 'invalid_token') return { code, detail: 'KEYLOFT_TOKEN is malformed, expired or revoked; log in again' };
  return { code, detail: error.message, ...(errors.length > 0 && { errors }) };
}

function report(terminal: Terminal, { exitCode = 1, ...failure }: Failure, isJson: boolean): void {
  const unsaid = (failure.errors ?? []).filter(({ message }) => !failure.detail.includes(message));
  const lines = isJson
    ? [JSON.stringify(failure)]
    : [
        `keyloft: ${failure.detail}`,
        ...unsaid.map(({ path, row, message }) => `  ${path ?? `row ${row}`}: ${message}`),
      ];
  for (const line of lines) terminal.stderr.write(`${printable(line)}\n`);
  terminal.exitCode = exitCode;
}

export function actionsOn(terminal: Terminal): Act {
  return (body) =>
    async function (...args) {
      const isJson = Boolean(this.optsWithGlobals().json);
      const prompts = promptsOf(terminal);
      terminal.stdout.on('error', (error) => {
        const code = systemCodeOf(error);
        // The reader has all that it wants, as with `| head`. A shell reports that as 141.
        if (code === 'EPIPE') process.exit(141);
        report(
          terminal,
          { code: 'command_failed', detail: `cannot write the output (${code}); make room for it` },
          isJson,
        );
        process.exit(1);
      });
      try {
        await body(cliOf(terminal, prompts, isJson), ...args);
      } catch (error) {
        report(terminal, failureOf(error, terminal.env), isJson);
      } finally {
        prompts.close();
      }
    };
}
