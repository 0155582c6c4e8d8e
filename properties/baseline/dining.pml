/* The two hosts of docs/case-studies/dining.md, the philosophers and the properties.
 *
 *   spin -a -DPOLICY=FAIR_BROSGOL -DHOST=OBJECT|TASK -DN=5 [-DORDER=ANY|TEXTUAL]
 *           [-DSTARVATION] [-DABORT=BLIND|AWARE] [-DLITERAL] dining.pml
 *
 * exclusion   the assertion in grant()
 * deadlock    an invalid end state
 * starvation  an acceptance cycle of the never claim, with pan -a -f
 *
 * A philosopher is counted as eating from the grant on: its return from the call is a private
 * step that is always possible, so no verdict depends on it.
 */
#define DIJKSTRA            1
#define STATUS              2
#define BROSGOL             3
#define FAIR_BROSGOL        4
#define GUARDED_BROSGOL     5
#define TWO_QUEUE_BROSGOL   6
#define FIFO_BROSGOL        7
#define CHOPSTICKS          8
#define GUARDED_CHOPSTICKS  9
#define SEATS              10
#define PAUTET             11
#define PAUTET_MUTANT      12
#define OBJECT   1
#define TASK     2
#define ANY      1
#define TEXTUAL  2
#define NONE     1
#define BLIND    2
#define AWARE    3

#ifndef ORDER
#define ORDER ANY
#endif
#ifndef ABORT
#define ABORT NONE
#endif
#if N < 2 || N > 24 || (HOST != OBJECT && HOST != TASK) || (ORDER != ANY && ORDER != TEXTUAL) || ABORT < NONE
#error "bad N (2..24), HOST, ORDER or ABORT"
#endif
#if ABORT != NONE && defined(STARVATION)
#error "starvation is not judged with abort"
#endif
#if HOST == OBJECT
#undef LITERAL
#elif ABORT != NONE && !defined(LITERAL)
#define LITERAL 1               /* the merged server steps are exact only without cancellation */
#endif

/* EACH(m) is m(0) m(1) ... m(N-1). */
#define EACH(m)      EACH_OF(N, m)
#define EACH_OF(n, m) EACH_AT(n, m)
#define EACH_AT(n, m) EACH##n(m)
#define EACH2(m) m(0) m(1)
#define EACH3(m) EACH2(m) m(2)
#define EACH4(m) EACH3(m) m(3)
#define EACH5(m) EACH4(m) m(4)
#define EACH6(m) EACH5(m) m(5)
#define EACH7(m) EACH6(m) m(6)
#define EACH8(m) EACH7(m) m(7)
#define EACH9(m) EACH8(m) m(8)
#define EACH10(m) EACH9(m) m(9)
#define EACH11(m) EACH10(m) m(10)
#define EACH12(m) EACH11(m) m(11)
#define EACH13(m) EACH12(m) m(12)
#define EACH14(m) EACH13(m) m(13)
#define EACH15(m) EACH14(m) m(14)
#define EACH16(m) EACH15(m) m(15)
#define EACH17(m) EACH16(m) m(16)
#define EACH18(m) EACH17(m) m(17)
#define EACH19(m) EACH18(m) m(18)
#define EACH20(m) EACH19(m) m(19)
#define EACH21(m) EACH20(m) m(20)
#define EACH22(m) EACH21(m) m(21)
#define EACH23(m) EACH22(m) m(22)
#define EACH24(m) EACH23(m) m(23)

/* at[x] says where philosopher x is: queued on an entry (0..QUEUES-1 or a family), or */
#define RELEASE  QUEUES         /* in a call of release, on a task */
#define FAMILY0  5
#define FAMILY1  6
#define TAKEN    7              /* in a request whose body is running (LITERAL only) */
#define THINKING 8
#define EATING   9
#define GAVE_UP  10             /* past its deadline and about to call release */
#define WAITING(x) (at[x] <= TAKEN && at[x] != RELEASE)

#include "policies.pml"

byte at[N] = THINKING;

/* The call in hand: its caller and its entry. Outside LITERAL they live within one d_step. */
#ifdef LITERAL
byte cur, ent;
#define STEP d_step
#else
hidden byte cur, ent;
#define STEP
#endif

/* The FIFO queues are lists linked through the callers. Unused cells are zero. */
#if HOST == TASK
#define LISTS (QUEUES + 1)
#else
#define LISTS QUEUES
#endif
#if LISTS
byte head[LISTS], tail[LISTS], count[LISTS], behind[N];
#endif

inline append(e, x) {
    if
    :: count[e] == 0 -> head[e] = x
    :: else          -> behind[tail[e]] = x
    fi;
    tail[e] = x; count[e]++; at[x] = e
}

inline pop(e, x) {              /* x is the head of e */
    head[e] = behind[x]; behind[x] = 0; count[e]--;
    tail[e] = (count[e] -> tail[e] : 0)
}

#if QUEUES
#define JOIN_FIRST(x) append(FIRST, x)
#else
#define JOIN_FIRST(x) at[x] = FIRST
#endif

inline take_call() {            /* takes the call of cur, a head call, off its queue */
    ent = at[cur];
#if LISTS
    if
    :: ent < LISTS -> pop(ent, cur)
    :: else
    fi
#endif
}

inline requeue(e) { STEP { append(e, cur) } }
inline park(family) { at[cur] = family }
inline grant() { STEP { assert(at[L(cur)] != EATING && at[R(cur)] != EATING); at[cur] = EATING } }

#define BODIES
#include "policies.pml"

#if ABORT != NONE
/* A deadline may never fire, so one that is pending must not hide a deadlock. */
bool deadlines = true;
active proctype no_more_deadlines() { deadlines = false }
#define ME (_pid - 1)
#define CANCELLABLE (deadlines && (at[ME] == THINKING || (at[ME] < TAKEN && at[ME] != RELEASE)))

hidden byte ahead;
inline cancel() {
#if QUEUES
    if
    :: at[ME] < QUEUES && head[at[ME]] == ME -> pop(at[ME], ME)
    :: at[ME] < QUEUES && head[at[ME]] != ME ->
        ahead = head[at[ME]];
        do
        :: behind[ahead] == ME -> break
        :: else -> ahead = behind[ahead]
        od;
        behind[ahead] = behind[ME]; behind[ME] = 0; count[at[ME]]--;
        tail[at[ME]] = (tail[at[ME]] == ME -> ahead : tail[at[ME]])
    :: else
    fi;
#endif
    at[ME] = GAVE_UP
}
#elif defined(STARVATION) || defined(LITERAL)
#define ME _pid
#else
/* Only fairness needs a process for each philosopher. Safety is checked on the same state
 * graph with one process that moves any of them, which shortens the state by 8 N bytes. */
#define ONE_PROCESS 1
hidden byte me;
#define ME me
#define CAN_CALL(x) :: d_step { at[x] >= THINKING -> me = x }
#endif

/* Each use of ENTRIES first defines CASE(slot, has a call, its head caller, barrier). */
#define ENTRY(e, barrier)     CASE(e, count[e] > 0, head[e], barrier)
#define MEMBER(f, x, barrier) CASE(SLOT(f, x), at[x] == f, x, barrier)
#define SLOT(f, x)            (LISTS + (f - FAMILY0) * N + x)


#if HOST == OBJECT /* ------------------------------------------------------------------ */

#if ORDER == TEXTUAL || OBJECT_HAS_NO_CHOICE
/* A d_step takes the first option that is open, which is the textual order. */
#define CASE(slot, queued, x, barrier) :: (queued) && (barrier) -> cur = x
inline serve() {
    do
    :: if
       ENTRIES
       :: else -> break
       fi;
       take_call(); body()
    od;
    skip
}
#define ACTION(first) d_step { first; serve() }

#else
/* serve() goes on while the pick is forced. It leaves a real choice, a set of callers, in
 * `ready`, which is zero again in every stored state. */
int ready;
hidden int lowest;
#define CASE(slot, queued, x, barrier) ready = ready | (((queued) && (barrier)) << (x));
#define SEVERAL (ready & (ready - 1))
inline run_lowest() {
    lowest = ready & -ready;
    cur = (((lowest & 11184810) != 0) |         /* its index, by the masks 0xAAAAAA, */
           ((lowest & 13421772) != 0) << 1 |    /* 0xCCCCCC, */
           ((lowest & 15790320) != 0) << 2 |    /* 0xF0F0F0 */
           ((lowest & 65280) != 0) << 3 |       /* and 0x00FF00 */
           (lowest > 65535) << 4);
    take_call(); body()
}
inline serve() {
    do
    :: ready = 0;
       ENTRIES
       if
       :: ready && !SEVERAL -> run_lowest()
       :: else -> break
       fi
    od;
    skip
}
#define ACTION(first) atomic {                        \
        d_step { first; serve() };                    \
        do                                            \
        :: !ready -> break                            \
        :: d_step { ready -> run_lowest(); serve() }  \
        :: d_step { SEVERAL -> ready = SEVERAL }      \
        od }
#endif

inline call() {
    cur = ME;
    if
    :: at[cur] == THINKING ->
        if
        :: FIRST_OPEN(cur) -> ent = FIRST; body()
        :: else            -> JOIN_FIRST(cur)
        fi
    :: else -> at[cur] = THINKING; release()
    fi
}

#if ONE_PROCESS && ORDER == ANY && PICKS_RECONVERGE
/* Many orders of picks meet again, so here it pays to store the states that offer a choice. */
active proctype philosophers() {
    do
    :: atomic { !ready -> if EACH(CAN_CALL) fi; d_step { call(); serve() } }
    :: atomic {
           ready ->
           do
           :: d_step { SEVERAL -> ready = SEVERAL }
           :: d_step { run_lowest(); serve() }; break
           od
       }
    od
}
#elif ONE_PROCESS
active proctype philosophers() {
    do
    :: atomic { if EACH(CAN_CALL) fi; ACTION(call()) }
    od
}
#else
active [N] proctype philosopher() {
    do
    :: ACTION(at[ME] >= THINKING -> call())
#if ABORT != NONE
    :: ACTION(CANCELLABLE -> cancel())
#endif
    od
}
#endif


#else /* HOST == TASK ------------------------------------------------------------------ */

/* Without abort, the server's steps merge with no change of verdict:
 * - Sleeping is the same as blocking at the select, since a slow server may find several
 *   calls there in any case.
 * - A body commutes with arrivals, or they can be moved before the select, so taking a call
 *   and running it are one step.
 * - A guard that reads nothing an outside call changes is evaluated at the select. The guards
 *   of status each count a different queue with one caller, so one earlier snapshot is exact.
 * -DLITERAL merges nothing, to check all this.
 */
#define ALL_ENTRIES ENTRIES ENTRY(RELEASE, RELEASE_OPEN)

#if defined(LITERAL) || GUARD_COUNTS_OUTSIDE_CALLS
#define REMEMBERS_GUARDS 1
bool found_open[LISTS + 2 * N];
#define CASE(slot, queued, x, barrier) found_open[slot] = (barrier);
inline evaluate_guards() { ALL_ENTRIES skip }
#undef CASE
#define CASE(slot, queued, x, barrier) found_open[slot] = false;
inline forget_guards() { ALL_ENTRIES skip }
#undef CASE
#define CAN_TAKE(slot, queued, barrier) ((queued) && found_open[slot])
#else
#define CAN_TAKE(slot, queued, barrier) ((queued) && (barrier))
#endif

inline run_call() {
    if
    :: ent == RELEASE -> release(); at[cur] = THINKING
    :: else           -> body()
    fi
}

#ifdef LITERAL
bool asleep;
inline taken() { forget_guards(); at[cur] = (ent == RELEASE -> RELEASE : TAKEN) }
inline selected() { take_call(); taken() }
#elif REMEMBERS_GUARDS
inline selected() { forget_guards(); take_call(); run_call() }
#else
inline selected() { take_call(); run_call() }
#endif

inline call() {
    if
#ifdef LITERAL
    :: asleep && found_open[(at[ME] != THINKING -> RELEASE : (QUEUES -> FIRST : SLOT(FIRST, ME)))] ->
        asleep = false; cur = ME; ent = (at[ME] == THINKING -> FIRST : RELEASE); taken()
#endif
    :: else ->
        if
        :: at[ME] == THINKING -> JOIN_FIRST(ME)
        :: else               -> append(RELEASE, ME)
        fi
    fi
}

#if ONE_PROCESS
#define CALL(x) :: d_step { at[x] >= THINKING -> me = x; call() }
active proctype philosophers() {
    do
    EACH(CALL)
    od
}
#else
active [N] proctype philosopher() {
    do
    :: d_step { at[ME] >= THINKING -> call() }
#if ABORT != NONE
    :: d_step { CANCELLABLE -> cancel() }
#endif
    od
}
#endif

active proctype server() {
    do
    ::
#if defined(LITERAL)
       evaluate_guards();
#elif REMEMBERS_GUARDS
       d_step { evaluate_guards() };
#endif
       if
#if ORDER == TEXTUAL            /* a d_step takes the first option that is open */
#define CASE(slot, queued, x, barrier) :: CAN_TAKE(slot, queued, barrier) -> cur = x
       :: d_step { if ALL_ENTRIES fi; selected() }
#else
#define CASE(slot, queued, x, barrier) :: d_step { CAN_TAKE(slot, queued, barrier) -> cur = x; selected() }
       ALL_ENTRIES
#endif
#ifdef LITERAL
#undef CASE
#define CASE(slot, queued, x, barrier) && !CAN_TAKE(slot, queued, barrier)
       :: d_step { true ALL_ENTRIES -> asleep = true }; !asleep
       fi;
       run_call();
       d_step { cur = 0; ent = 0 }
#else
       fi
#endif
    od
}

#endif /* HOST ------------------------------------------------------------------------- */


#ifdef STARVATION
/* Rotating the ring maps runs to runs, so one philosopher stands for all, unless the textual
 * order ranks the members of a family indexed by philosopher or stick. */
#define STARVES(x) :: WAITING(x) -> accept_##x: do :: WAITING(x) od
never {
    do
#if ORDER == TEXTUAL && (QUEUES == 0 || POLICY == SEATS)
    EACH(STARVES)
#else
    STARVES(0)
#endif
    :: true
    od
}
#endif
