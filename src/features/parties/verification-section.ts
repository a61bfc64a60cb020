import { z } from 'zod';
import { unless } from '../../errors.js';
import type { Section } from '../section.js';
import { decodeReceipt } from './receipt.js';
import {
  attestsSame,
  clearVerifications,
  eachReceipt,
  findVerification,
  insertVerification,
} from './verification-rows.js';
import { notesSchema, receiptSchema } from './verification-shapes.js';

function isReceipt(text: string): boolean {
  try {
    return Boolean(decodeReceipt(text));
  } catch (error) {
    return unless('invalid_jwt')(error) ?? false;
  }
}

const rowSchema = z.object({
  receipt: receiptSchema.shape.receipt.refine(isReceipt, 'is not the receipt of a verification'),
  notes: notesSchema.nullable(),
  imported: z.boolean(),
});

/**
 * The verifications that an account made or imported. Their signatures are not checked again: what is restored counts
 * only for this account, and is checked before any party takes it.
 */
export const verificationSection: Section<z.infer<typeof rowSchema>> = {
  name: 'verifications',
  rowSchema,

  *dump(db) {
    for (const row of eachReceipt(db)) yield { ...row, imported: row.imported === 1 };
  },

  clear: clearVerifications,

  restore({ db }, { receipt, notes, imported }) {
    const verification = { ...decodeReceipt(receipt), notes };
    const known = findVerification(db, verification);
    if (known) return attestsSame(known, verification) && known.notes === notes ? 'unchanged' : 'conflict';
    insertVerification(db, verification, imported);
    return 'restored';
  },

  nameOf: ({ receipt }) => decodeReceipt(receipt).id,
};
