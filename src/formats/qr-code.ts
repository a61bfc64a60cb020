import encodeQR from 'qr';

/** The quiet zone that the standard asks for, in modules. */
const BORDER = 4;

/** A QR code as SVG. It holds shapes and no text, and has its own white ground so that it scans on a dark page. */
export function qrCodeSvg(text: string): string {
  const svg = encodeQR(text, 'svg', { ecc: 'medium', border: BORDER });
  return svg.replace('>', ' shape-rendering="crispEdges"><rect width="100%" height="100%" fill="#fff"/>');
}
