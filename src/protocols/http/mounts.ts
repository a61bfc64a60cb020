import type { FastifyRequest } from 'fastify';
import type { Keychain } from '../../library/boxes.js';
import { paramOf, type Scope, sessionOf } from './route.js';

/** A place where the routes of a box's resources are served. */
export interface Mount {
  base: string;
  /** For each route's `allow`. */
  scope: Scope;
  tags: string[];
  boxOf(request: FastifyRequest): Keychain;
}

export const mounts: Mount[] = [
  { base: '/v1', scope: 'account', tags: ['Keychain'], boxOf: (request) => sessionOf(request).keychain },
  {
    base: '/v1/spaces/:id',
    scope: 'space',
    tags: ['In a space'],
    boxOf: (request) => sessionOf(request).space(paramOf(request, 'id')),
  },
];
