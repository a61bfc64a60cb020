import { once } from 'node:events';
import { existsSync, lstatSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { type Command, Option } from 'commander';
import { systemCodeOf } from '../../errors.js';
import { decodeText } from '../../formats/text.js';
import { ClientError } from '../../integrations/client/refusal.js';
import { shellWord } from '../../integrations/client/shell-word.js';
import type { Act, Cli } from '../action.js';
import { boxLeaf, boxOf, type BoxOptions } from '../boxes.js';
import { inheritedDescriptors } from '../descriptors.js';
import { failureOf, isRefusal } from '../failures.js';
import { endAsProgram, inheritedBy, KEEP_TOKEN_OPTION } from '../program-environment.js';
import { Program } from '../program.js';
import { repeatable } from '../repeated-options.js';
import { isUnderNohup } from '../signals.js';
import { readWhole } from '../sources.js';
import { SshAgent } from '../ssh-agent.js';
import { CommandError } from '../terminal.js';
import { span } from '../times.js';

/** A server that hangs must not hang `ssh` for good. */
const PATIENCE_MS = 30_000;
/** The system would truncate a longer socket path, and listen somewhere else. */
const MAX_PATH_BYTES = 103;

interface AgentOptions extends BoxOptions {
  socket?: string;
  prefix?: string;
  keepToken?: boolean;
}

/** Takes the place of a socket that nothing answers on, and of no other file. */
async function listen({ server }: SshAgent, path: string): Promise<void> {
  if (Buffer.byteLength(path) > MAX_PATH_BYTES)
    throw new CommandError(`a socket's path has at most ${MAX_PATH_BYTES} bytes; choose a shorter one`);
  if (existsSync(path) && lstatSync(path).isSocket()) {
    const probe = connect(path);
    if ((await once(probe, 'connect').catch(systemCodeOf)) === 'ECONNREFUSED') rmSync(path);
    probe.destroy();
  }
  // `listen` creates the socket synchronously, under this umask, so it is never open to other users.
  const mask = process.umask(0o177);
  server.listen(path);
  process.umask(mask);
  await once(server, 'listening').catch((error: unknown) => {
    throw new CommandError(
      `cannot listen on ${path} (${systemCodeOf(error)}); choose a free path, in a directory of yours`,
    );
  });
}

function newDirectoryIn(parent: string): string {
  try {
    return mkdtempSync(join(parent, 'keyloft-'));
  } catch (error) {
    throw new CommandError(`cannot make a socket in ${parent} (${systemCodeOf(error)}); give --socket`);
  }
}

async function runAgent(cli: Cli, command: string[], options: AgentOptions, descriptors: number[]): Promise<void> {
  const { terminal, connection } = cli;
  const { socket, prefix = 'ssh/' } = options;
  if (socket === undefined && command.length === 0) throw new CommandError('give --socket PATH, or a command after --');
  const ignoresHangUp = isUnderNohup(terminal.env);
  if (ignoresHangUp) process.on('SIGHUP', () => {});
  connection.patienceMs = PATIENCE_MS;
  function report(error: unknown): void {
    const cause = error instanceof ClientError ? failureOf(error, connection).detail : 'a request was malformed';
    cli.say(`keyloft: ${cause}${isRefusal(error, 'invalid_token') ? ', and start this agent anew' : ''}`);
  }
  const agent = new SshAgent(await boxOf(cli, { ...options, prefix }), prefix, report);
  if ((await agent.identities()).length === 0)
    cli.say(
      `keyloft: no key under ${prefix} signs yet; make one with \`keyloft keys create ${prefix}NAME --type ed25519\``,
    );
  const directory = socket === undefined ? newDirectoryIn(terminal.env.XDG_RUNTIME_DIR || tmpdir()) : undefined;
  const SSH_AUTH_SOCK = resolve(socket ?? `${directory}/agent`);
  try {
    await listen(agent, SSH_AUTH_SOCK);
    if (command.length > 0) {
      const program = new Program(
        { command, descriptors, ignoresHangUp, directory },
        { ...inheritedBy(cli, options), SSH_AUTH_SOCK },
      );
      return await endAsProgram(cli, program, `${command[0]}`);
    }
    const stopped = Promise.race(
      ['SIGINT', 'SIGTERM', ...(ignoresHangUp ? [] : ['SIGHUP'])].map((signal) => once(process, signal)),
    );
    cli.print({ socket: SSH_AUTH_SOCK }, `export SSH_AUTH_SOCK=${shellWord(SSH_AUTH_SOCK)}`);
    await stopped;
  } finally {
    agent.close();
    if (directory) rmSync(directory, { recursive: true, force: true });
  }
}

interface CertificateOptions extends BoxOptions {
  principal?: string[];
  expires?: number;
}

async function certify(cli: Cli, name: string, path: string, options: CertificateOptions): Promise<void> {
  const publicKey = decodeText(await readWhole(cli, path, 16 * 1024, 'give a .pub file'));
  if (publicKey.includes('PRIVATE KEY'))
    throw new CommandError(`${path} is a private key, and was not sent; give its .pub file`);
  const body = { publicKey, principals: options.principal, ttlSeconds: options.expires };
  const answer = await (await boxOf(cli, options)).post('/v1/keys/{name}/ssh-certificate', { path: { name }, body });
  if (!path.endsWith('.pub')) return cli.print(answer, answer.certificate);
  // `ssh` looks for it under this name.
  const target = path.replace(/\.pub$/, '-cert.pub');
  try {
    writeFileSync(target, `${answer.certificate}\n`);
  } catch (error) {
    throw new CommandError(
      `cannot write ${target} (${systemCodeOf(error)}); give - and the key on standard input, to have it printed`,
    );
  }
  cli.print(answer, `Wrote ${target}, for ${answer.principals.join(', ')}, until ${answer.expiresAt}.`);
}

export function addSshCommands(program: Command, act: Act): void {
  const descriptors = inheritedDescriptors();
  boxLeaf(program, 'ssh-agent [command...]', 'offer your keys to ssh and git, on a socket or to one command')
    .usage('[options] [-- <command> [arguments...]]')
    .option('--socket <path>', 'listen here')
    .option('--prefix <text>', 'offer the keys whose names start with this (default: ssh/)')
    .option(...KEEP_TOKEN_OPTION)
    .passThroughOptions()
    .action(act((cli, command: string[], options: AgentOptions) => runAgent(cli, command, options, descriptors)));
  boxLeaf(
    program,
    'ssh-certificate <authority> <public-key>',
    'have a certificate authority certify a .pub file, or - for standard input',
  )
    .addOption(repeatable(new Option('--principal <name>', 'only for this; by default, all that you may have')))
    .option('--expires <span>', 'as in 10m; 1h by default', span)
    .action(act(certify));
}
