// Puts any failure into words. Only where the user's own file, link or words are at fault is the server's account of them quoted.
import { ClientError, type ClientErrorCode } from 'keyloft/client';
import { CircleAlert, HardDrive, Hourglass, type LucideIcon, ShieldAlert, Unplug } from 'lucide-react';
import { formatDuration, formatSize } from '../texts/formats';
import { problemTexts as texts } from '../texts/problems';
import { t } from '../texts/texts';

export type Tone = 'info' | 'good' | 'warning' | 'danger';

/** A failure that has its words already. With `field`, it belongs beside that field of a form. */
export class Refusal extends Error {
  constructor(
    message: string,
    readonly field?: string,
  ) {
    super(message);
  }
}

const ABOUT_INPUT: ClientErrorCode[] = ['invalid_file', 'invalid_link', 'invalid_mnemonic', 'invalid_jwt'];
const MAX_NAMED = 5;

/** The server's account of someone's input as a sentence, without the clauses that speak of the API's parameters. */
export function sentenceOf(message: string): string {
  const [cause, ...cures] = message.split('; ');
  const text = [cause, ...cures.filter((cure) => !/`|[a-z]=|\/v1\//.test(cure))].join('; ');
  return text.charAt(0).toUpperCase() + text.slice(1) + (/[.?!]$/.test(text) ? '' : '.');
}

/** The names of the items that an error is about, which the server writes as JSON. */
function namesIn({ message }: ClientError): string {
  const names = new Set(
    Array.from(message.matchAll(/"(?:[^"\\\p{Cc}]|\\["\\])+"/gu), ([name]) => `“${JSON.parse(name)}”`),
  );
  return [...names].slice(0, MAX_NAMED).join(', ');
}

export const pathsIn = ({ errors }: ClientError): string[] => errors.flatMap(({ path }) => path ?? []);
export const isStalePreview = (error: unknown): boolean =>
  error instanceof ClientError && pathsIn(error).includes('asOf');

/** Whether a request that failed in this way may still have been carried out. */
export const isUnanswered = (error: unknown): boolean =>
  error instanceof ClientError &&
  ['unreachable', 'unexpected_response', 'internal', 'store_unavailable'].includes(error.code);

/** For `catch`: gives these refusals the words of one screen, beside `field` if that is given. */
export const inWords =
  (words: Partial<Record<ClientErrorCode, string | ((names: string) => string)>>, field?: string) =>
  (error: unknown): never => {
    const text = error instanceof ClientError && !isStalePreview(error) && words[error.code];
    throw text ? new Refusal(typeof text === 'string' ? text : text(namesIn(error)), field) : error;
  };

export function wordsOf(error: unknown): string {
  if (!(error instanceof ClientError)) return error instanceof Refusal ? error.message : texts.browserFailed;
  if (isStalePreview(error)) return texts.stalePreview;
  const { code, message, retryAfterSeconds: seconds = 0, accessEnded } = error;
  const [, limit] = /limit of (\d+) bytes/.exec(message) ?? [];
  return [
    texts.codes[code] ?? texts.codes.internal,
    ABOUT_INPUT.includes(code) && sentenceOf(message),
    code === 'conflict' && namesIn(error) && texts.concerns(namesIn(error)),
    limit && texts.limit(formatSize(Number(limit))),
    code === 'rate_limited' &&
      seconds &&
      texts.wait(formatDuration(seconds > 90 ? Math.ceil(seconds / 60) * 60 : seconds)),
    accessEnded && texts.accessEnded,
  ]
    .filter(Boolean)
    .join(' ');
}

/** `isChange` is for a request that was to change something. */
export function describeProblem(
  error: unknown,
  isChange = false,
): { title: string; detail: string; tone: Tone; icon: LucideIcon } {
  const detail = isChange && isUnanswered(error) ? `${wordsOf(error)} ${texts.mayHaveHappened}` : wordsOf(error);
  switch (error instanceof ClientError && error.code) {
    case 'unreachable':
      return { title: t.serverDoesNotAnswer, detail, tone: 'warning', icon: Unplug };
    case 'storage_full':
    case 'quota_exceeded':
      return { title: t.thereIsNoRoom, detail, tone: 'warning', icon: HardDrive };
    case 'data_damaged':
      return { title: t.storedDataIsDamaged, detail, tone: 'danger', icon: ShieldAlert };
    case 'busy':
    case 'store_unavailable':
    case 'rate_limited':
      return { title: t.pleaseWaitMoment, detail, tone: 'info', icon: Hourglass };
    default:
      return { title: t.thatDidNotWork, detail, tone: 'danger', icon: CircleAlert };
  }
}
