/* The twelve policies of docs/case-studies/dining.md. Included twice by dining.pml: first for the
 * data and the entry list, then (BODIES defined) for the code, which uses the host's queues.
 *
 * A policy gives
 *   QUEUES    how many entries need a FIFO queue; they are numbered from 0. A family member
 *             has one possible caller, so at[] alone is its queue; families are FAMILY0/1.
 *   FIRST     the entry that request(x) calls, and FIRST_OPEN(x), its barrier
 *   ENTRIES   the entries in the order written: ENTRY(e, barrier) or EACH(member), where
 *             member(i) is MEMBER(family, the caller of member i, barrier)
 *   body()    runs entry `ent` for philosopher `cur`; ends in grant(), requeue() or park()
 *   release() the body of release for philosopher `cur`
 */
#ifndef BODIES

#define L(i)    (((i) + N - 1) % N)
#define R(i)    (((i) + 1) % N)
#define FITS(x) (free[x] && free[R(x)])

#define IS_BROSGOL (POLICY >= BROSGOL && POLICY <= TWO_QUEUE_BROSGOL)
#define IS_CHOPSTICKS (POLICY == CHOPSTICKS || POLICY == GUARDED_CHOPSTICKS)

#if POLICY != DIJKSTRA && POLICY != STATUS
bool free[N] = true;
#endif

#if ABORT == AWARE && (IS_BROSGOL || IS_CHOPSTICKS)
#define RECORDS 1
byte holds[N];                  /* 0, 1 (stick x alone) or 2 */
#elif ABORT == AWARE && POLICY != DIJKSTRA && POLICY != STATUS
#error "abort=aware is not defined for this policy"
#endif

#if POLICY == DIJKSTRA || POLICY == STATUS
bool eating[N];
#define QUEUES  0
#define FIRST   FAMILY0
#if POLICY == DIJKSTRA
#define FIRST_OPEN(x) (!eating[L(x)] && !eating[R(x)])
#else
#define FIRST_OPEN(x) (!eating[L(x)] && !eating[R(x)] && at[L(x)] != FIRST)
#define GUARD_COUNTS_OUTSIDE_CALLS 1
#endif
#define REQUEST_I(i) MEMBER(FIRST, i, FIRST_OPEN(i))
#define ENTRIES EACH(REQUEST_I)

#elif POLICY == BROSGOL || POLICY == FAIR_BROSGOL || POLICY == GUARDED_BROSGOL
byte flush;
#if POLICY != BROSGOL
bool hungry[N];
#endif
#define QUEUES  2
#define FIRST   0
#define RETRY   1
#define AGAIN   RETRY
#if POLICY == GUARDED_BROSGOL
#define FIRST_OPEN(x) (flush == 0)
#else
#define FIRST_OPEN(x) true
#define OBJECT_HAS_NO_CHOICE 1  /* only retry ever has a queue */
#endif
#define ENTRIES ENTRY(FIRST, FIRST_OPEN(0)) ENTRY(RETRY, flush > 0)

#elif POLICY == TWO_QUEUE_BROSGOL
bit side;
bool hungry[N];
#define QUEUES  3
#define FIRST   0
#define WAIT(s) (1 + (s))
#define AGAIN   WAIT(side)
#define FIRST_OPEN(x) (count[WAIT(1 - side)] == 0)
#define RELEASE_OPEN  (count[WAIT(1 - side)] == 0)
#define ENTRIES ENTRY(FIRST, FIRST_OPEN(0)) ENTRY(WAIT(0), side != 0) ENTRY(WAIT(1), side != 1)

#elif POLICY == FIFO_BROSGOL
bool busy;
byte first;
#define QUEUES  2
#define FIRST   0
#define HEAD    1
#define FIRST_OPEN(x) (!busy)
#define ENTRIES ENTRY(FIRST, FIRST_OPEN(0)) ENTRY(HEAD, FITS(first))

#elif IS_CHOPSTICKS
#define QUEUES  0
#define FIRST   FAMILY0
#define FINISH  FAMILY1
#if POLICY == CHOPSTICKS
#define FIRST_OPEN(x) free[x]
#else
bool claimed[N];
#define FIRST_OPEN(x) (free[x] && !claimed[x])
#endif
#define GET_I(i)    MEMBER(FIRST, i, FIRST_OPEN(i))
#define FINISH_I(i) MEMBER(FINISH, L(i), free[i])
#define ENTRIES EACH(GET_I) EACH(FINISH_I)

#elif POLICY == SEATS
#if ABORT != NONE
#error "with abort, seated falls without bound: the state space is infinite"
#endif
byte seated;
#define QUEUES  1
#define FIRST   0
#define LEFT    FAMILY0
#define RIGHT   FAMILY1
#define FIRST_OPEN(x) (seated < N - 1)
#define LEFT_I(i)  MEMBER(LEFT, i, free[i])
#define RIGHT_I(i) MEMBER(RIGHT, L(i), free[i])
#define ENTRIES ENTRY(FIRST, FIRST_OPEN(0)) EACH(LEFT_I) EACH(RIGHT_I)

#elif POLICY == PAUTET || POLICY == PAUTET_MUTANT
bool updating;
#define QUEUES  4
#define LEFT    0
#define RIGHT   1
#define LEFT_Q  2
#define RIGHT_Q 3
#define FIRST   LEFT
#define PICKS_RECONVERGE 1
#define FIRST_OPEN(x) (!updating)
#define ENTRIES ENTRY(LEFT, !updating) ENTRY(RIGHT, !updating) \
                ENTRY(LEFT_Q, updating) ENTRY(RIGHT_Q, updating)

#else
#error "unknown POLICY"
#endif

#ifndef RELEASE_OPEN
#define RELEASE_OPEN true
#endif

#else /* BODIES */

#if RECORDS
#define HOLD(n) holds[cur] = n;
inline put() {
    if
    :: holds[cur] == 2 -> free[cur] = true; free[R(cur)] = true
    :: holds[cur] == 1 -> free[cur] = true
#if POLICY == GUARDED_CHOPSTICKS
        ; claimed[R(cur)] = false
#endif
    :: else
    fi;
#if IS_BROSGOL && POLICY != BROSGOL
    hungry[cur] = false;
#endif
    holds[cur] = 0
}
#else
#define HOLD(n)
inline put() { free[cur] = true; free[R(cur)] = true }
#endif
inline take() { HOLD(2) free[cur] = false; free[R(cur)] = false }

#if POLICY == DIJKSTRA || POLICY == STATUS
inline body()    { eating[cur] = true; grant() }
inline release() { eating[cur] = false }

#elif IS_BROSGOL
inline body() {
#if POLICY != TWO_QUEUE_BROSGOL
    flush = flush - (ent == RETRY);
#endif
    if
#if POLICY == BROSGOL
    :: FITS(cur) -> take(); grant()
    :: else      -> requeue(AGAIN)
#else
    :: FITS(cur) && !hungry[L(cur)] -> take(); hungry[cur] = false; grant()
    :: else                         -> hungry[cur] = true; requeue(AGAIN)
#endif
    fi
}
#if POLICY == TWO_QUEUE_BROSGOL
inline release() { put(); side = 1 - side }
#else
inline release() { put(); flush = count[RETRY] }
#endif

#elif POLICY == FIFO_BROSGOL
inline body() {
    if
    :: ent == FIRST -> busy = true; first = cur; requeue(HEAD)
    :: else         -> take(); busy = false; first = 0; grant()
    fi
}
inline release() { put() }

#elif IS_CHOPSTICKS
#if POLICY == GUARDED_CHOPSTICKS
#define CLAIM(v) claimed[R(cur)] = v;
#else
#define CLAIM(v)
#endif
inline body() {
    if
    :: ent == FIRST -> free[cur] = false;    CLAIM(true)  HOLD(1) park(FINISH)
    :: else         -> free[R(cur)] = false; CLAIM(false) HOLD(2) grant()
    fi
}
inline release() { put() }

#elif POLICY == SEATS
inline body() {
    if
    :: ent == FIRST -> seated++; park(LEFT)
    :: ent == LEFT  -> free[cur] = false; park(RIGHT)
    :: else         -> free[R(cur)] = false; grant()
    fi
}
inline release() { put(); seated-- }

#else /* PAUTET, PAUTET_MUTANT. One statement per 'count, so that LITERAL can interleave them. */
inline update() {
    if
    :: count[LEFT_Q] > 0 -> updating = true
    :: else              -> updating = (count[RIGHT_Q] > 0)
    fi
}
inline body() {
    if
    :: ent == LEFT ->
        if
        :: free[cur] -> free[cur] = false; requeue(RIGHT)
        :: else      -> requeue(LEFT_Q)
        fi
    :: ent == RIGHT ->
        if
        :: free[R(cur)] -> free[R(cur)] = false; grant()
        :: else         -> requeue(RIGHT_Q)
        fi
    :: ent == LEFT_Q -> update(); requeue(LEFT)
    :: else ->
#if POLICY == PAUTET
        update();
#else
        if
        :: count[LEFT] > 0 -> updating = (count[RIGHT] > 0)
        :: else            -> updating = false
        fi;
#endif
        requeue(RIGHT)
    fi
}
inline release() { put(); update() }
#endif

#endif /* BODIES */
