// `keyloft offboard`: takes someone out of every space that the user runs, and gives one list of what they still know.
import type { Command } from 'commander';
import { ClientError } from '../../integrations/client/index.js';
import { shellWord } from '../../integrations/client/shell-word.js';
import { type Act, type Cli, confirmLoss, leaf, YES_OPTION } from '../action.js';
import { type Space, spacesOf } from '../boxes.js';
import { type Exposure, exposureLines, isClear, readExposure, spaceWord, toChange } from '../exposure-report.js';
import { CommandError, countOf } from '../terminal.js';
import { holderLines, orNothing, type Removal, type RemoveOptions, spacesWith } from './removal.js';

interface OffboardOptions extends RemoveOptions {
  yes?: boolean;
}

/** What has become, or would become, of one space that the user runs. */
interface Step {
  space: Space;
  /** Undefined if they are no member, as after an earlier run. */
  removal?: Removal | undefined;
  failure?: string;
  exposure?: Exposure | undefined;
}

/** A failure in one space does not stop the others. Removing again also finishes a removal whose rotation failed. */
async function removeFrom(cli: Cli, space: Space, username: string, query: RemoveOptions): Promise<Step> {
  const step: Step = { space };
  try {
    step.removal = await cli.client.delete('/v1/spaces/{id}/members/{username}', {
      path: { id: space.id, username },
      query,
    });
  } catch (error) {
    if (!(error instanceof ClientError)) throw error;
    if (error.code !== 'not_found')
      step.failure = `${error.accessEnded ? 'they are out, but it has no new key yet: ' : ''}${error.message}`;
  }
  step.exposure = await readExposure(cli.client.space(space.id), { member: username }).catch(orNothing);
  if (!step.exposure) step.failure ??= 'its record cannot be read';
  return step;
}

async function removeFromAll(cli: Cli, spaces: Space[], username: string, query: RemoveOptions): Promise<Step[]> {
  const steps: Step[] = [];
  for (const space of spaces) steps.push(await removeFrom(cli, space, username, query));
  return steps.filter(
    ({ removal, failure, exposure }) => removal ?? failure ?? (exposure?.known || !exposure?.complete),
  );
}

function stepLines({ space, removal, failure }: Step, spaces: Space[], options: RemoveOptions): string[] {
  if (!removal) return [`${space.name}: ${failure ? `FAILED: ${failure}` : 'no member'}`];
  const lines = holderLines(removal, spaceWord(space, spaces), options).map((line) => `  ${line}`);
  return [
    `${space.name}: ${options.dryRun ? `to be removed; has seen ${countOf(removal.exposed ?? 0, 'secret')} to change` : 'removed, and the space has a new key'}`,
    ...lines,
    ...(failure ? [`  FAILED: ${failure}`] : []),
  ];
}

async function offboard(cli: Cli, username: string, options: OffboardOptions): Promise<void> {
  const { dryRun, keepTokens, keepInvitations } = options;
  const { foldUsername } = await import('../../formats/folding.js');
  const [spaces, self] = [await spacesOf(cli), await cli.client.get('/v1/account')];
  if (foldUsername(self.username) === foldUsername(username))
    throw new CommandError('that is you; have another admin do this');
  const run = spaces.filter(({ role }) => role === 'admin');
  const unreadable = spaces.filter(({ problem }) => problem);
  const remainsIn = await spacesWith(
    cli,
    username,
    spaces.filter((space) => !run.includes(space) && !space.problem),
  );
  const elsewhere = [
    ...remainsIn.map(({ name }) => `${username} remains in ${name}, where you are no admin. Ask one to run this too.`),
    ...unreadable.map(
      ({ id, problem }) => `The space ${id} cannot be read (${problem}), so ${username} may remain in it.`,
    ),
  ];

  const plan = await removeFromAll(cli, run, username, { keepTokens, keepInvitations, dryRun: true });
  // A misspelt name must not look like a clean record.
  if (!plan.some(({ removal, failure, exposure }) => removal ?? failure ?? exposure?.known) && elsewhere.length === 0)
    throw new CommandError(`${username} has never been in a space of yours; check the spelling`);
  const pending = plan.filter(({ removal }) => removal);
  const isActing = !dryRun && pending.length > 0;
  if (isActing) {
    if (!cli.isJson)
      for (const line of [...plan.flatMap((step) => stepLines(step, spaces, { dryRun: true })), ...elsewhere, ''])
        cli.say(line);
    await confirmLoss(cli, options, `this removes ${username} from ${countOf(pending.length, 'space')}`);
  }
  // Only what the plan has shown is done.
  const done = isActing
    ? await removeFromAll(
        cli,
        pending.map(({ space }) => space),
        username,
        { keepTokens, keepInvitations },
      )
    : [];
  const steps = plan.map((step) => done.find(({ space }) => space === step.space) ?? step);

  const hasFailed = unreadable.length > 0 || steps.some(({ failure }) => failure);
  const isLeft = steps.some(({ exposure }) => !exposure || !isClear(exposure));
  const command = `keyloft exposure ${shellWord(username)}`;
  const data = {
    spaces: steps.map(({ space, removal, failure, exposure }) => ({
      ...{
        space: space.id,
        spaceName: space.name,
        removed: Boolean(removal) && !dryRun,
        ...removal,
        failure: failure ?? null,
      },
      ...{
        secrets: exposure ? toChange(exposure) : null,
        complete: exposure?.complete ?? false,
        gaps: exposure?.gaps ?? [],
      },
    })),
    remainsIn: remainsIn.map(({ id, name }) => ({ id, name })),
    unreadable: unreadable.map(({ id }) => id),
  };
  cli.print(data, [
    ...(dryRun ? ['Nothing was changed.'] : []),
    ...steps.flatMap((step) => stepLines(step, spaces, options)),
    ...elsewhere,
    ...steps.flatMap(({ space, exposure }) =>
      exposure ? ['', ...exposureLines(exposure, username, `${space.name}`)] : [],
    ),
    ...(isLeft ? ['', `To enter the new values:  ${command} --change`, `To see what is left:      ${command}`] : []),
    ...(hasFailed ? ['', 'Mend what failed, and run this again.'] : []),
  ]);
  if (hasFailed) cli.terminal.exitCode = 1;
}

export function addOffboardCommand(program: Command, act: Act): void {
  leaf(program, 'offboard <username>', 'remove someone from every space that you run, and list the secrets to change')
    .option('--dry-run', 'only show the plan, and what they have seen')
    .option('--keep-tokens', 'take over the space-owned tokens that they made, so that CI keeps running')
    .option('--keep-invitations', "leave the other admins' invitations open")
    .option(...YES_OPTION)
    .action(act(offboard));
}
