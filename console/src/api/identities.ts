import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import type { Row } from 'keyloft/client';
import { toast } from '../components/toasts';
import { api } from '../session/session';
import { identityTexts } from '../texts/identities';
import { collect, POLLED } from './queries';

export type Identity = Row<'/v1/identities'>;

/** Enough of a DID to tell it from the others on a screen. */
export const shortDid = (did: string): string => (did.length > 26 ? `${did.slice(0, 17)}…${did.slice(-6)}` : did);

/** All of an account's DIDs begin alike, and a phone's header has room for only a few characters. */
export const nameOfIdentity = ({ name, did }: Identity): string => name || shortDid(did).replace('did:ethr:', '');

export function useIdentities(): UseQueryResult<Identity[]> {
  return useQuery({
    queryKey: ['keychain', 'identities'],
    queryFn: () => collect(api().list('/v1/identities', { query: { limit: 1000 } })),
    ...POLLED,
  });
}

export async function activate(identity: Identity): Promise<void> {
  await api().put('/v1/active-identity', { body: { did: identity.did } });
  toast(identityTexts.nowActive(nameOfIdentity(identity)));
}
