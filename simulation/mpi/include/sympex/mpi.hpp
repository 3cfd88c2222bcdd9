#pragma once

#include <mpi.h>

#include "sympex/simulation/ranks.hpp"

namespace sympex {

/// The ranks of a communicator, for SimulationOptions::ranks. They share a problem's rows evenly,
/// keep its matrices in PETSc, and write one result file. The call is collective, and so is the
/// destruction, which must come before MPI_Finalize(). It starts PETSc unless that is running, and
/// then also ends it.
///
/// Where one rank fails while the others wait for it inside PETSc, no exception can reach them:
/// `last_words` is then given the message, and the job is aborted.
std::shared_ptr<const Ranks> make_mpi_ranks(MPI_Comm communicator,
                                            std::function<void(const std::string&)> last_words);

}  // namespace sympex
