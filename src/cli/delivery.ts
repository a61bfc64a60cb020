// All that `keyloft run` hands to its program: variables, and the files whose paths are variables.
import { ClientError } from '../integrations/client/refusal.js';
import type { Cli } from './action.js';
import { boxOf } from './boxes.js';
import { unlessRefused } from './failures.js';
import { type Found, type LayerOptions, layersOf, readLayers, type Variable, variablesOf } from './layers.js';
import { type Layer, refuseWholeKeychain } from './places.js';
import { CommandError, sizeText } from './terminal.js';

/** Files are held whole in memory, and copied into the fallback, so their size is bounded. */
const MAX_FILE_BYTES = 16 * 1024 ** 2;

export interface DeliveryOptions extends LayerOptions {
  file?: string[];
}

export interface Delivery {
  variables: Variable[];
  /** By variable, in base64. */
  files: [string, string][];
}

/** Reads `NAME` or `VARIABLE=NAME`. The file `tls/key.pem` is in TLS_KEY_PEM, unless another variable is named. */
function fileOptionOf(text: string): { variable: string; name: string } {
  const [, variable, name = text] = /^(\w+)=(.+)$/s.exec(text) ?? [];
  return { name, variable: variable ?? (/^\w+$/.test(name) ? name : name.replace(/\W/g, '_').toUpperCase()) };
}

async function storedFile(cli: Cli, layer: Layer, name: string): Promise<Buffer | undefined> {
  if (layer.item !== undefined) return undefined;
  const [box, path] = [await boxOf(cli, layer), { name: (layer.prefix ?? '') + name }];
  const response = await box.download('/v1/files/{name}', { path }).catch(unlessRefused('not_found'));
  if (!response) return undefined;
  if (Number(response.headers.get('content-length')) > MAX_FILE_BYTES) {
    await response.body?.cancel();
    throw new CommandError(
      `${path.name} is larger than ${sizeText(MAX_FILE_BYTES)}; fetch it with \`keyloft files get\``,
    );
  }
  return process
    .getBuiltinModule('node:stream/consumers')
    .buffer(response.body as never)
    .catch((cause: unknown) => {
      throw new ClientError('unreachable', `the download of ${path.name} was cut`, { cause });
    });
}

/** The item or else the stored file of that name, from the last layer that has either. */
async function contentOf(cli: Cli, found: Found[], name: string): Promise<Buffer> {
  for (const each of found.toReversed()) {
    const text = each.variables.find((variable) => variable.name === name)?.text;
    const content = text === undefined ? await storedFile(cli, each.layer, name) : Buffer.from(text);
    if (content) return ((each.givesFile = true), content);
  }
  throw new CommandError(`no item or file gives ${name}; see \`keyloft items list\` and \`keyloft files list\``);
}

export async function fetchDelivery(cli: Cli, options: DeliveryOptions): Promise<Delivery> {
  for (const layer of options.only ? [] : layersOf(options).filter(({ item }) => item === undefined)) {
    const refusal = 'that would pass every item of your keychain; give --space, --prefix, --item or --only';
    await refuseWholeKeychain(cli, layer, refusal);
  }
  const wanted = (options.file ?? []).map(fileOptionOf);
  const asFiles = wanted.map(({ name }) => name);
  const found = await readLayers(cli, options, asFiles);
  const files: Delivery['files'] = [];
  for (const { variable, name } of wanted)
    files.push([variable, (await contentOf(cli, found, name)).toString('base64')]);
  const variables = variablesOf(cli, found, options, asFiles);
  return { variables: variables.filter(({ name }) => !wanted.some(({ variable }) => variable === name)), files };
}

/** True if both give the program the same variables and files. */
export function areAlike(one: Delivery, other: Delivery): boolean {
  const spelled = ({ variables, files }: Delivery): string =>
    JSON.stringify([variables.map(({ name, text }) => `${name}=${text}`).sort(), files]);
  return spelled(one) === spelled(other);
}
