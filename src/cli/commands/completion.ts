// Completion for bash, zsh and fish. Each shell's script is a few lines that ask `keyloft __complete`, so it stays
// right after an upgrade. Other people choose the names of spaces and items, so no script lets its shell expand an
// answer.
import { Argument, type Command, type Option } from 'commander';
import type { Act, Cli } from '../action.js';
import { spaceAmong } from '../boxes.js';
import { printable } from '../terminal.js';

/** The exit status by which the command tells the shell to offer its own file names. */
const FILES = 3;
const TIMEOUT_MS = 2000;

const SCRIPTS = {
  bash: `_keyloft() {
  local answer name words
  # bash splits words at ":" and "=" too, so the line is split again, at spaces only.
  read -a words <<< "\${COMP_LINE:0:COMP_POINT}."
  local last=$((\${#words[@]} - 1))
  words[last]=\${words[last]%.}
  local kept=\${words[last]%"\${words[last]##*[:=]}"}
  answer=$(keyloft __complete -- "\${words[@]:1}" 2>/dev/null </dev/null)
  if [ $? = ${FILES} ]; then compopt -o default 2>/dev/null; return; fi
  COMPREPLY=()
  while IFS= read -r name; do
    [ -n "$name" ] && COMPREPLY+=("$(printf %q "\${name#"$kept"}")")
  done <<< "$answer"
  if [[ \${COMPREPLY[0]-} = */ ]]; then compopt -o nospace 2>/dev/null; fi
}
complete -F _keyloft keyloft
`,
  zsh: `#compdef keyloft
_keyloft() {
  local answer
  answer=$(keyloft __complete -- "\${(@Q)words[2,CURRENT]}" 2>/dev/null </dev/null)
  if [ $? = ${FILES} ]; then _files; return; fi
  local -a names=(\${(f)answer})
  compadd -S '' -- \${(M)names:#*/}
  compadd -- \${names:#*/}
}
if [ "$funcstack[1]" = _keyloft ]; then _keyloft; else compdef _keyloft keyloft; fi
`,
  fish: `function __keyloft
  set -l current (commandline -ct)
  keyloft __complete -- (commandline -opc)[2..] "$(string unescape -- "$current")" 2>/dev/null </dev/null
  test $status = ${FILES}; and __fish_complete_path "$current"
end
complete -c keyloft -f -a '(__keyloft)'
`,
};

/** How far the words before the cursor have come. */
interface Position {
  command: Command;
  /** How many of the command's arguments have been given. */
  given: number;
  /** The option whose value comes next. */
  pending?: Option | undefined;
  values: Record<string, string>;
}

function positionAfter(program: Command, words: string[]): Position {
  const at: Position = { command: program, given: 0, values: {} };
  for (const word of words) {
    const next = at.given === 0 && at.command.commands.find((command) => command.name() === word);
    if (at.pending) {
      at.values[at.pending.attributeName()] = word;
      at.pending = undefined;
    } else if (word.startsWith('-')) {
      const [flag, ...value] = word.split('=');
      const option = at.command.options.find(({ long, short, required }) => required && [long, short].includes(flag));
      if (option && value.length > 0) at.values[option.attributeName()] = value.join('=');
      else at.pending = option;
    } else if (next) at.command = next;
    else at.given++;
  }
  return at;
}

/** The names that the server has for an argument. Those of items stop at the next slash, as a path's would. */
async function namesOf(cli: Cli, kind: string, { values }: Position, prefix: string): Promise<string[]> {
  // The line being completed has a --url. Our token may not be for that server, so we offer no names.
  if (values.server !== undefined) return [];
  const { client } = cli;
  const signal = AbortSignal.timeout(TIMEOUT_MS);
  const { data: spaces } = await client.get('/v1/spaces', { query: { limit: 1000 }, signal });
  if (kind === 'space') return spaces.map(({ name, id, accepted }) => (accepted && name) || id);
  const id = values.space === undefined ? await cli.connection.spaceOfToken() : spaceAmong(spaces, values.space).id;
  const box = id === undefined ? client : client.space(id);
  const { data } = await box.get(`/v1/${kind}` as '/v1/items', { query: { prefix, limit: 1000 }, signal });
  return data.map(({ name }) => prefix + name.slice(prefix.length).replace(/\/.*/s, '/'));
}

async function candidatesOf(cli: Cli, at: Position, word: string): Promise<string[] | typeof FILES> {
  const { command, pending } = at;
  const help = command.createHelp();
  const isProgramOfRun = command.name() === 'run' && at.given > 0;
  if (isProgramOfRun) return FILES;
  if (!pending && word.startsWith('-')) return help.visibleOptions(command).flatMap(({ long }) => long ?? []);
  const argument = command.registeredArguments[at.given];
  const choices = (pending ?? argument)?.argChoices;
  if (choices) return choices;
  const wanted = pending ? pending.name() : (argument?.name() ?? '');
  if (/(file|path|identity|command)$/.test(wanted)) return FILES;
  const group = command.parent?.name() ?? '';
  const isStored = wanted === 'name' && !pending && ['items', 'keys', 'files', 'trash'].includes(group);
  // Without a login or a server there is nothing to offer, and a completion has nowhere to say so.
  if (wanted === 'space' || isStored) return namesOf(cli, isStored ? group : wanted, at, word).catch(() => []);
  return pending ? [] : help.visibleCommands(command).map((next) => next.name());
}

async function complete(cli: Cli, program: Command, words: string[]): Promise<void> {
  const word = words.at(-1) ?? '';
  const candidates = await candidatesOf(cli, positionAfter(program, words.slice(0, -1)), word);
  if (candidates === FILES) return void (cli.terminal.exitCode = FILES);
  cli.print(undefined, [...new Set(candidates.filter((name) => name.startsWith(word) && printable(name) === name))]);
}

export function addCompletionCommands(program: Command, act: Act): void {
  program
    .command('completion')
    .description("print a shell's completion script")
    .addArgument(new Argument('<shell>').choices(Object.keys(SCRIPTS)))
    .addHelpText('after', '\nbash and zsh: source <(keyloft completion SHELL)\nfish: keyloft completion fish | source')
    .action(act(async (cli, shell: keyof typeof SCRIPTS) => void cli.terminal.stdout.write(SCRIPTS[shell])));
  program
    .command('__complete [words...]', { hidden: true })
    .action(act((cli, words: string[]) => complete(cli, program, words)));
}
