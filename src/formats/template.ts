// A template is text with `{{name}}`, `{{name#field}}` and `{{name | url}}` in it. It is stored as a JSON text with a
// space before it, which no plain value has, so it stays a template wherever its row goes.
import { invalidRequest } from '../errors.js';

export const MAX_REFERENCES = 1000;

export interface Reference {
  name: string;
  field: string | undefined;
  isUrlEncoded: boolean;
}

export const isTemplate = (json: string): boolean => json.startsWith(' ');
export const asTemplate = (json: string): string => ` ${json}`;

function referenceOf(inside: string): Reference {
  const [place = '', ...filters] = inside.split('|').map((part) => part.trim());
  const [name = '', ...field] = place.split('#');
  const shown = `{{${inside.slice(0, 100)}}}`;
  if (name.trim() === '') throw invalidRequest('template', `${shown} names no item`);
  if (filters.length > 0 && filters.join() !== 'url')
    throw invalidRequest('template', `${shown}: the only filter is \`| url\``);
  return {
    name: name.trim().normalize('NFC'),
    field: field.length > 0 ? field.join('#').trim() : undefined,
    isUrlEncoded: filters.length > 0,
  };
}

/** Its texts and references, in order. Of a run of `{`, the last two open a reference. Throws `invalid_request`. */
export function partsOf(template: string): (string | Reference)[] {
  const [first = '', ...rest] = template.split(/\{\{(?!\{)/, MAX_REFERENCES + 2);
  if (rest.length > MAX_REFERENCES) throw invalidRequest('template', `has more than ${MAX_REFERENCES} references`);
  return [
    first,
    ...rest.flatMap((piece) => {
      const end = piece.indexOf('}}');
      if (end < 0)
        throw invalidRequest(
          'template',
          'has a {{ that no }} closes; put literal braces in a plain item, and refer to that',
        );
      return [referenceOf(piece.slice(0, end)), piece.slice(end + 2)];
    }),
  ];
}

/** The names that a stored template refers to. */
export function referredNames(json: string): string[] {
  return [...new Set(partsOf(JSON.parse(json)).flatMap((part) => (typeof part === 'string' ? [] : part.name)))];
}

/** The same stored template, with the name in each reference replaced by `renamed(name)`. */
export function withNames(json: string, renamed: (name: string) => string): string {
  const spelled = ({ name, field, isUrlEncoded }: Reference): string =>
    `{{${renamed(name)}${field === undefined ? '' : `#${field}`}${isUrlEncoded ? ' | url' : ''}}}`;
  const parts = partsOf(JSON.parse(json)).map((part) => (typeof part === 'string' ? part : spelled(part)));
  return asTemplate(JSON.stringify(parts.join('')));
}

export function canBeReferredTo(name: string): boolean {
  return name === name.trim() && !/[#|{}]/.test(name);
}
