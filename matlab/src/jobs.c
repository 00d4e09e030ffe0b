// Fits, studies and verifications under way. Their memory stays here, so a slice of work copies nothing, and the
// library never reads an object whose bytes M code could have changed.
#include <time.h>

#include "gateway.h"

// The host can notice Ctrl-C only between slices.
#define SLICE_TICKS (CLOCKS_PER_SEC / 50)

static job *jobs;
static double last_id;

static void free_job(job **link) {
    job *closed = *link;
    *link = closed->next;
    mxFree(closed->state.memory);
    mxFree(closed);
}

static void free_all_jobs(void) {
    while (jobs) free_job(&jobs);
}

mxArray *keep_job(job_kind kind, block state, size_t inputs, size_t outputs) {
    mxArray *id = mxCreateDoubleScalar(++last_id);
    job *kept = new_block(sizeof *kept).memory;
    *kept = (job){jobs, last_id, kind, state, inputs, outputs};
    mexMakeMemoryPersistent(kept);
    mexMakeMemoryPersistent(state.memory);
    // A simulator script that says `clear all` must not unload the study that called it.
    if (!jobs) mexLock();
    mexAtExit(free_all_jobs);
    jobs = kept;
    return id;
}

static job **find_job(const mxArray *id) {
    double wanted = read_number(id, "The job");
    job **link = &jobs;
    while (*link && (*link)->id != wanted) link = &(*link)->next;
    return link;
}

const job *read_job(const mxArray *id, unsigned kinds) {
    const job *found = *find_job(id);
    if (!found) fail("wrongState", "The fit, study or verification has been closed.");
    if (!(found->kind & kinds)) fail("wrongState", "A fit, a study and a verification cannot stand for each other.");
    return found;
}

// (job). Closing twice does no harm.
mxArray *close_job(const mxArray *const arguments[]) {
    job **link = find_job(arguments[0]);
    if (*link) {
        free_job(link);
        if (!jobs) mexUnlock();
    }
    return NULL;
}

// (): how many jobs are open, which shows a leak.
mxArray *count_jobs(const mxArray *const arguments[]) {
    (void)arguments;
    double count = 0;
    for (const job *each = jobs; each; each = each->next) count++;
    return mxCreateDoubleScalar(count);
}

static bool step(const job *work) {
    bool done;
    if (work->kind == FIT_JOB) {
        CALL(tr_fit_step, BLOCK(work->state), &done);
    } else {
        CALL(tr_study_step, BLOCK(work->state), &done);
    }
    return done;
}

static double progress(const job *work) {
    if (work->kind == FIT_JOB) {
        tr_fit_info info = {.size = sizeof info};
        CALL(tr_fit_describe, BLOCK(work->state), &info);
        return info.progress;
    }
    return study_info(work).progress;
}

// (job): does one slice of the fitting that is due.
mxArray *advance_job(const mxArray *const arguments[]) {
    const job *work = read_job(arguments[0], FIT_JOB | STUDY_JOB);
    clock_t start = clock();
    bool done = step(work);
    while (!done && start != (clock_t)-1 && clock() - start < SLICE_TICKS) done = step(work);

    mxArray *result = new_struct();
    set_field(result, "done", mxCreateLogicalScalar(done));
    set_number(result, "progress", progress(work));
    return result;
}
