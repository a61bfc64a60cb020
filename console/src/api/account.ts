import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import type { Output } from 'keyloft/client';
import { api } from '../session/session';

export function useAccount(): UseQueryResult<Output<'get', '/v1/account'>> {
  return useQuery({ queryKey: ['account'], queryFn: () => api().get('/v1/account') });
}
