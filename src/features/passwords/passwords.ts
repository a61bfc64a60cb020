import type { z } from 'zod';
import type { Caller } from '../../core/caller.js';
import type { Box } from '../../core/dispatch.js';
import type { Bytes } from '../../engine/bytes.js';
import { parse } from '../../errors.js';
import { nameSchema } from '../../shapes.js';
import type { Page } from '../paging.js';
import { currentCode, type TotpCode } from './code.js';
import { exportPasswords, exportRequest, type PasswordExport } from './export.js';
import { importOptions, importPasswords, type PasswordImportReport } from './import.js';
import { type PasswordReport, reportOn, reportQuery } from './report.js';
import { type ListedPassword, searchPasswords, searchQuery } from './search.js';

type ImportOptions = z.input<typeof importOptions>;

/** The items of a box whose value is a `Password`. One is read, written and deleted as any other item. */
export interface Passwords {
  /** Takes another manager's export. A refused import changes nothing, and so does a repeated one. */
  import(file: Bytes, options?: ImportOptions): Promise<PasswordImportReport>;
  /** As `import`, with the report left as JSON: for passing on a large preview without holding the event loop. */
  importAsJson(file: Bytes, options?: ImportOptions): Promise<Uint8Array>;
  /** Lists or searches them, and gives no secret. */
  list(query?: z.input<typeof searchQuery>): Promise<Page<ListedPassword>>;
  /** The TOTP code of this moment. */
  code(name: string): Promise<TotpCode>;
  /** Needs a login session and the account's password. */
  export(request: z.input<typeof exportRequest>): Promise<PasswordExport>;
  report(query?: z.input<typeof reportQuery>): Promise<PasswordReport>;
}

export function passwordsOf(caller: Caller, box: Box): Passwords {
  const importAsJson: Passwords['importAsJson'] = async (file, options = {}) =>
    importPasswords(box, file, parse(importOptions, options));
  return {
    import: async (file, options) => JSON.parse(new TextDecoder().decode(await importAsJson(file, options))),
    importAsJson,
    list: async (query = {}) => searchPasswords(box, parse(searchQuery, query)),
    code: async (name) => currentCode(box, parse(nameSchema, name, 'name')),
    export: async (request) => exportPasswords(caller, box, parse(exportRequest, request)),
    report: async (query = {}) => reportOn(box, parse(reportQuery, query).prefix),
  };
}
