// Every view of the console. Each is loaded when it is first shown.
import {
  type AnyRoute,
  createRootRoute,
  createRoute,
  createRouter,
  lazyRouteComponent,
  redirect,
} from '@tanstack/react-router';
import type { ReactNode } from 'react';
import { Refusal } from '../components/problem-text';
import { Problem } from '../components/states';
import { consoleHistory } from '../navigation/history';
import { hrefOf, searchOf } from '../navigation/places';
import { session } from '../session/session';
import { problemTexts } from '../texts/problems';
import { Forgotten, Gate, NotFound, Root } from './root';

const root = createRootRoute({ component: Root });
const inside = createRoute({ getParentRoute: () => root, id: 'inside', component: Gate });

function view(parent: AnyRoute, path: string, load: () => Promise<{ default: () => ReactNode }>): AnyRoute {
  const Page = lazyRouteComponent(load);
  // The login form does not wait for the view behind it.
  const preload = async (): Promise<void> => (parent === root || session.get().login ? Page.preload?.() : undefined);
  return createRoute({ getParentRoute: () => parent, path, component: Object.assign(() => <Page />, { preload }) });
}

function forward(parent: AnyRoute, to: string): AnyRoute {
  return createRoute({
    getParentRoute: () => parent,
    path: '/',
    beforeLoad: ({ params }) => redirect({ to, params, replace: true }),
  });
}

/** The views that the keychain and a space both have. */
function boxViews(box: AnyRoute, first: string): AnyRoute[] {
  return [
    forward(box, first),
    view(box, 'items', () => import('../features/items/items-page')),
    view(box, 'items/trash', () => import('../features/items/trash-page')),
    view(box, 'items/compare', () => import('../features/items/compare-page')),
    view(box, 'passwords', () => import('../features/passwords/passwords-page')),
    view(box, 'passwords/report', () => import('../features/passwords/report-page')),
    view(box, 'files', () => import('../features/files/files-page')),
    view(box, 'keys', () => import('../features/keys/keys-page')),
    view(box, 'audit', () => import('../features/audit/audit-page')),
    view(box, 'audit/reads', () => import('../features/audit/reads-page')),
    view(box, 'changes', () => import('../features/changes/changes-page')),
  ];
}

const keychain = view(inside, 'keychain', () => import('./box-layout'));
const space = view(inside, 'spaces/$spaceId', () => import('./box-layout'));

const routeTree = root.addChildren([
  view(root, 'sign-up', () => import('../features/entry/sign-up-page')),
  view(root, 'recover', () => import('../features/entry/recovery-page')),
  view(root, 'invitation/$code', () => import('../features/entry/invitation-page')),
  view(root, 'drop/$code', () => import('../features/drops/open-page')),
  createRoute({ getParentRoute: () => root, path: 'opened/$alias', component: Forgotten }),
  view(root, 'operator', () => import('../features/operator/operator-page')),
  forward(root, '/keychain/items'),
  createRoute({
    getParentRoute: () => root,
    path: 'join/$code',
    beforeLoad: ({ params }) => redirect({ href: hrefOf('/parties', { join: params.code }), replace: true }),
  }),
  inside.addChildren([
    keychain.addChildren(boxViews(keychain, '/keychain/items')),
    space.addChildren([
      ...boxViews(space, '/spaces/$spaceId/overview'),
      view(space, 'overview', () => import('../features/spaces/overview-page')),
      view(space, 'members', () => import('../features/spaces/members-page')),
      view(space, 'members/seen', () => import('../features/spaces/checklist-page')),
      view(space, 'tokens', () => import('../features/spaces/tokens-page')),
      view(space, 'settings', () => import('../features/spaces/settings-page')),
    ]),
    view(inside, 'spaces', () => import('../features/spaces/spaces-page')),
    view(inside, 'spaces/leaver', () => import('../features/spaces/leaver-page')),
    view(inside, 'identities', () => import('../features/identities/identities-page')),
    view(inside, 'identities/move-in', () => import('../features/identities/move-in-page')),
    view(inside, 'contacts', () => import('../features/contacts/contacts-page')),
    view(inside, 'contacts/import', () => import('../features/contacts/import-page')),
    view(inside, 'backups', () => import('../features/backups/backups-page')),
    view(inside, 'link/$', () => import('../features/links/link-page')),
    view(inside, 'parties', () => import('../features/parties/parties-page')),
    view(inside, 'parties/receipts', () => import('../features/parties/receipts-page')),
    view(inside, 'parties/$partyId', () => import('../features/parties/party-page')),
    view(inside, 'drops', () => import('../features/drops/drops-page')),
    view(inside, 'security', () => import('../features/security/security-page')),
  ]),
]);

export const router = createRouter({
  routeTree,
  history: consoleHistory,
  // By default the router reads a query as JSON, which would turn an item named `007` or `null` into something else.
  parseSearch: (search) => Object.fromEntries(new URLSearchParams(search)),
  stringifySearch: searchOf,
  notFoundMode: 'root',
  defaultNotFoundComponent: NotFound,
  defaultErrorComponent: () => <Problem error={new Refusal(problemTexts.viewFailed)} retry={() => location.reload()} />,
});
