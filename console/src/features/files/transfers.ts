// Uploads and downloads. They go on while other views are open, and stop when the console locks.
import type { Box } from '../../api/boxes';
import { over, refresh } from '../../api/queries';
import { saveResponse } from '../../api/saving';
import { sendWithProgress } from '../../api/sending';
import { confirm } from '../../components/dialogs';
import { announce, toast } from '../../components/toasts';
import { noteUse } from '../../session/idle';
import { api, session } from '../../session/session';
import { createStore } from '../../session/store';
import { formatSize } from '../../texts/formats';
import { t } from '../../texts/texts';
import { Refusal } from '../../components/problem-text';

export interface Transfer {
  id: number;
  box: Box;
  name: string;
  isUpload: boolean;
  size: number;
  done: number;
  error?: unknown;
  /** Cancels it, and takes it off the list. */
  dismiss(): void;
}
type Work = (signal: AbortSignal, onProgress: (bytes: number) => void) => Promise<unknown>;

const REDRAW_MS = 150;
export const transfers = createStore<Transfer[]>([]);
let lastId = 0;
/** Uploads take turns, so that a folder of them leaves the browser's connections free for the rest of the console. */
let lastUpload: Promise<unknown> = Promise.resolve();

session.subscribe(() => session.get().login ?? transfers.get().forEach((transfer) => transfer.dismiss()));
addEventListener('beforeunload', (event) => transfers.get().some(({ error }) => !error) && event.preventDefault());

async function track(facts: Pick<Transfer, 'box' | 'name' | 'isUpload' | 'size'>, work: Work): Promise<void> {
  const [id, controller] = [++lastId, new AbortController()];
  const update = (change: Partial<Transfer>): void =>
    transfers.set(transfers.get().map((one) => (one.id === id ? { ...one, ...change } : one)));
  const remove = (): void => transfers.set(transfers.get().filter((one) => one.id !== id));
  let drawnAt = 0;
  transfers.set([
    ...transfers.get(),
    {
      ...facts,
      id,
      done: 0,
      dismiss: () => {
        controller.abort();
        remove();
      },
    },
  ]);
  try {
    await work(controller.signal, (done) => {
      if (performance.now() - drawnAt < REDRAW_MS) return;
      drawnAt = performance.now();
      noteUse();
      update({ done });
    });
    remove();
  } catch (error) {
    // A download that is cancelled in the browser's own list ends without a reason.
    if (!(error instanceof Error) || controller.signal.aborted) return remove();
    update({ error });
    // Only the box's list of files shows its transfers, and the user may have gone elsewhere.
    if (!location.hash.startsWith(`#${facts.box.path}/files`)) announce(t.transferFailed(facts.name, facts.box.name));
  }
}

function askToReplace(box: Box, name: string, file: File, limit: number, version: number): void {
  confirm(t.askReplaceName(name), t.fileHasThisNameAlready(box.name), t.replace, async () =>
    upload(box, name, file, limit, version),
  );
}

/** `replaces` is the version that the user has agreed to lose. */
export function upload(box: Box, name: string, file: File, limit: number, replaces?: number): void {
  const before = lastUpload;
  const mine = track({ box, name, isUpload: true, size: file.size }, async (signal, onProgress) => {
    if (file.size > limit) throw new Refusal(t.thisServerTakesFilesOfUp(formatSize(limit)));
    await before;
    // Asked first, because a browser sends the whole file before it reads a refusal.
    const [first] = replaces
      ? []
      : (await box.routes().get('/v1/files', { query: { prefix: name, limit: 1 }, signal })).data;
    if (first?.name === name.normalize()) return askToReplace(box, name, file, limit, first.version);
    const headers = { 'content-type': file.type || 'application/octet-stream', ...over(replaces) };
    await box
      .routes(api(sendWithProgress(onProgress)))
      .put('/v1/files/{name}', { path: { name }, bytes: file, headers, signal });
    toast(t.uploadedName(name));
    refresh();
  });
  lastUpload = Promise.all([before, mine]);
}

export function downloadFile(box: Box, name: string, size: number): void {
  void track({ box, name, isUpload: false, size }, async (signal, onProgress) =>
    saveResponse(name, await box.routes().download('/v1/files/{name}', { path: { name }, signal }), onProgress),
  );
}
