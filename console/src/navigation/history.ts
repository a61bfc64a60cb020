// The code of a drop, an invitation or a party is a secret, and a browser keeps addresses: for Back, in bookmarks, and in
// the tabs that it restores or syncs. So an address with a code is held in this tab's memory, and the browser gets an
// alias in its place. The router and the views see only the real one.
import { createBrowserHistory, createMemoryHistory, type RouterHistory } from '@tanstack/react-router';

const aliases = new Map<string, string>();

function holdsCode(href: string): boolean {
  const query = new URLSearchParams(href.split('?')[1]);
  // Whatever was scanned or pasted passes through `/link/`, codes included.
  return /^\/(drop|invitation|join|link)\/./i.test(href) || query.has('join') || query.getAll('next').some(holdsCode);
}

function addressOf(href: string): string {
  // It is random so that an alias from before a reload cannot come to mean another link.
  if (holdsCode(href) && !aliases.has(href)) aliases.set(href, `/opened/${crypto.getRandomValues(new Uint32Array(1))}`);
  return `${location.pathname}${location.search}#${aliases.get(href) ?? href}`;
}

/** Called as the page loads, and whenever something other than the router has changed the address. */
function parseLocation(): RouterHistory['location'] {
  const given = location.hash.slice(1) || '/';
  // An address that was typed or pasted has no number among the steps, and without one the router cannot take it back.
  if (!history.state) {
    const state = { __TSR_index: consoleHistory.location.state.__TSR_index + 1, __TSR_key: String(Math.random()) };
    History.prototype.replaceState.call(history, state, '');
  }
  // The router has wrapped `history.replaceState`, and would take this for another step.
  if (holdsCode(given)) History.prototype.replaceState.call(history, history.state, '', addressOf(given));
  const href = [...aliases].find(([, alias]) => alias === given)?.[0] ?? given;
  const parsed = createMemoryHistory({ initialEntries: [href] }).location;
  return { ...parsed, state: history.state ?? parsed.state };
}

export const consoleHistory: RouterHistory = createBrowserHistory({ parseLocation, createHref: addressOf });
