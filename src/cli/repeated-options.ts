// Commander keeps the last of a repeated option, and says nothing. `--space a --space b` would then act on b alone, so
// an option is refused the second time unless it collects its values.
import type { Command, Option } from 'commander';

const collecting = new WeakSet<Option>();

/** Lets an option be given many times. Its value is then an array of all that `read` gave. */
export function repeatable(option: Option, read = (text: string): unknown[] => [text]): Option {
  collecting.add(option);
  return option.argParser((text, earlier: unknown[] = []) => [...earlier, ...read(text)]);
}

/** Guards a command and all below it. They share `given`, since `--url` may stand at any level. */
export function refuseRepeatedOptions(command: Command, given = new Map<string, Option>()): void {
  for (const option of command.options.filter((option) => !collecting.has(option))) {
    command.on(`option:${option.name()}`, () => {
      const earlier = given.get(option.attributeName());
      given.set(option.attributeName(), option);
      if (!earlier) return;
      if (earlier.long !== option.long) command.error(`error: give either ${earlier.long} or ${option.long}, not both`);
      if (option.required || option.optional)
        command.error(`error: ${option.long} is given more than once, and this command takes only one`);
    });
  }
  for (const below of command.commands) refuseRepeatedOptions(below, given);
}
