// People at a party, each with a phone whose camera can be pointed at another's screen.
import { rename, writeFile } from 'node:fs/promises';
import { ok } from '../support/keyloft.js';
import { PHONE, shared, signUp, visitAs } from './browser.js';

/** Frames a second, and so of each picture: it stays in front of the camera for a second. */
const FRAMES = 10;

export const WITH_CAMERA = { ...PHONE, permissions: ['camera', 'clipboard-read', 'clipboard-write'] };
export const phoneOf = (who, path, options) => visitAs(who, path, { ...WITH_CAMERA, ...options });

/** An account with an identity of this name. */
export async function person(name) {
  const who = await signUp(name.toLowerCase());
  const { did } = await ok(who.post('/v1/identities', { name }));
  return { ...who, did, name, card: (await ok(who.get(`/v1/identities/${did}/card`))).url };
}

/** A phone's whole screen, once it shows this QR code: as a PNG, and as the brightness of each pixel. */
export async function screenOf(tab, code = 'Your QR code') {
  await tab.role('img', code).waitFor();
  await tab.drawn();
  const png = await tab.page.screenshot();
  const greys = await tab.page.evaluate(async (base64) => {
    const picture = await createImageBitmap(new Blob([Uint8Array.from(atob(base64), (char) => char.charCodeAt(0))]));
    const context = new OffscreenCanvas(picture.width, picture.height).getContext('2d');
    context.drawImage(picture, 0, 0);
    const greens = context.getImageData(0, 0, picture.width, picture.height).data.filter((_, at) => at % 4 === 1);
    return btoa(Array.from(greens, (green) => String.fromCharCode(green)).join(''));
  }, png.toString('base64'));
  return { png, greys: Buffer.from(greys, 'base64') };
}

/**
 * The next camera that is turned on sees these screens, one after another and over again. The film is uncompressed, since
 * Chromium's fake camera garbles some blocks of a JPEG, at times too many for a code to be read.
 */
export async function holdUp(...screens) {
  const { width, height } = PHONE.viewport;
  const head = Buffer.from(`YUV4MPEG2 W${width} H${height} F${FRAMES}:1 Ip A1:1 C420jpeg\n`);
  const noColour = Buffer.alloc((width * height) / 2, 128);
  const frames = screens.flatMap(({ greys }) =>
    Array(FRAMES)
      .fill([Buffer.from('FRAME\n'), greys, noColour])
      .flat(),
  );
  // A film that may still be playing is replaced, and not written over.
  await writeFile(`${shared.film}.next`, Buffer.concat([head, ...frames]));
  await rename(`${shared.film}.next`, shared.film);
}

/** By Enter, since the button beside the field moves when the camera turns out to be refused. */
export async function paste(tab, text) {
  await tab.fill({ 'Or paste a link or code': text });
  await tab.field('Or paste a link or code').press('Enter');
}

export const rowOf = (tab, name) => tab.role('list', 'Participants').getByRole('listitem').filter({ hasText: name });
export const namesIn = (tab, list) => tab.role('list', list).locator('.row-title bdi').allTextContents();
