import type { Pepper } from '../core/crypto/identities.js';
import type { SlotRow } from '../store/catalog.js';
import type { Boxes } from './boxes.js';
import type { Host } from './host.js';
import type { IssuerKeys } from './issuer-keys.js';
import type { Uploads } from './quota.js';

/** The parts that live as long as one Keyloft does. */
export interface Runtime extends Host {
  readonly boxes: Boxes;
  readonly uploads: Uploads;
  readonly issuerKeys: IssuerKeys;
  /** The current one first. */
  readonly peppers: readonly Pepper[];
  /**
   * The slots that a rotation sealed and did not store, by holder: those of sessions that had expired only by a clock that
   * has just jumped. They are stored if the clock comes back. In memory they are of no use to a reader of the disk.
   */
  readonly withheldSlots: Map<string, { slot: SlotRow; generation: number }>;
  /** How many reads were served although their box could not record them. */
  unrecordedReads: number;
  /** Where people reach the server, without a final slash. A server on loopback sets it once it knows its port. */
  publicUrl: string | null;
}
