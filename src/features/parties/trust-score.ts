// How far one DID can be trusted from others, as arithmetic on verifications.
import type { Did } from '../../formats/did.js';
import type { Trust, Verification } from './verification-shapes.js';

export type Edge = Pick<Verification, 'id' | 'verifierDid' | 'verifiedDid' | 'level' | 'dateVerified'>;

export const MAX_STEPS = 3;
const TOP_LEVEL = 5;
const HALF_LIFE_MS = 365 * 86_400_000;

/** Never above 1, although a verifier's clock may run a little ahead. */
function weightOf({ level, dateVerified }: Edge, now: number): number {
  return (level / TOP_LEVEL) * 0.5 ** (Math.max(0, now - Date.parse(dateVerified)) / HALF_LIFE_MS);
}

/** Of two from the same instant the lower level counts, so that the order of reading them never matters. */
function supersedes(edge: Edge, other: Edge): boolean {
  if (edge.dateVerified !== other.dateVerified) return edge.dateVerified > other.dateVerified;
  return edge.level === other.level ? edge.id < other.id : edge.level < other.level;
}

/** The latest edge of each pair, by its verifier and then by whom they verified. */
function latestOfPairs(edges: Iterable<Edge>): Map<Did, Map<Did, Edge>> {
  const latest = new Map<Did, Map<Did, Edge>>();
  for (const edge of edges) {
    let made = latest.get(edge.verifierDid);
    if (!made) latest.set(edge.verifierDid, (made = new Map()));
    const other = made.get(edge.verifiedDid);
    if (!other || supersedes(edge, other)) made.set(edge.verifiedDid, edge);
  }
  return latest;
}

/** A way to a DID: its last edge, and the way to that edge's verifier. */
interface Way {
  score: number;
  last?: { edge: Edge; before: Way };
}

function pathOf({ last }: Way, now: number): Trust['path'] {
  return last ? [...pathOf(last.before, now), { ...last.edge, weight: weightOf(last.edge, now) }] : [];
}

/**
 * The best product of weights along at most three edges from a source to any target, by three rounds of Bellman-Ford.
 * A source scores 1 and a stranger 0. Only a strictly better way replaces another, so the path is a shortest of the
 * best, and has no cycle. Takes time in proportion to the number of edges.
 */
export function trustScores(edges: Iterable<Edge>, sources: readonly Did[], now: number): (target: Did) => Trust {
  const latest = latestOfPairs(edges);
  let improved = new Map<Did, Way>(sources.map((did) => [did, { score: 1 }]));
  const best = new Map(improved);
  for (let step = 0; step < MAX_STEPS; step++) {
    // Each round extends only the ways of the round before, so that none grows by two edges at once.
    const extended = improved;
    improved = new Map();
    for (const [verifier, before] of extended) {
      for (const [verified, edge] of latest.get(verifier) ?? []) {
        const score = before.score * weightOf(edge, now);
        if (score <= (best.get(verified)?.score ?? 0)) continue;
        const way = { score, last: { edge, before } };
        best.set(verified, way);
        improved.set(verified, way);
      }
    }
  }
  return (target) => {
    const way = best.get(target) ?? { score: 0 };
    return { score: way.score, path: pathOf(way, now) };
  };
}
