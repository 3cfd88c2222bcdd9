#pragma once

#include <functional>

#include "arguments.hpp"

namespace sympex::command {

/// Each carries out one command and returns the exit status, or throws one of sympex's errors.
int execute(const RunArguments& arguments);
int execute(const ApplyArguments& arguments);
int execute(const InfoArguments& arguments);
int execute(const ReportArguments& arguments);
int execute(const ListArguments& arguments);
int execute(const InitArguments& arguments);
int execute(const Answer& answer);

/// In a build with MPI: whether mpirun started this process, and the status that all ranks exit
/// with after doing the work between MPI's start and end.
bool has_launcher();
int under_mpi(const std::function<int(const RanksPtr&)>& work);

}  // namespace sympex::command
