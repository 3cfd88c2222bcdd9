#pragma once

#include <cmath>
#include <cstddef>
#include <vector>

#include "handle.hpp"
#include "sympex/krylov/detail/kernels.hpp"
#include "sympex/krylov/detail/noise.hpp"

namespace sympex::petsc {

/// The ranks that share a matrix, and reductions over them. The matrix must outlive this.
class Communicator {
 public:
  explicit Communicator(Mat matrix) {
    call(PetscObjectGetComm, as_object(matrix), &communicator_);
    MPI_Comm_rank(communicator_, &own_);
    MPI_Comm_size(communicator_, &count_);
  }

  MPI_Comm get() const { return communicator_; }
  std::size_t count() const { return static_cast<std::size_t>(count_); }

  void sum(View values) const { reduce(values, MPI_SUM); }
  double total(double value) const { return reduced(value, MPI_SUM); }
  double largest(double value) const { return reduced(value, MPI_MAX); }
  bool any(bool holds) const { return largest(holds ? 1 : 0) > 0; }

  double dot(ConstView x, ConstView y) const { return total(kernels::dot(x, y)); }
  double norm(ConstView x) const { return std::sqrt(dot(x, x)); }

  /// This rank's part of a vector without pattern.
  std::vector<double> noise(std::size_t length, std::size_t seed) const {
    return kernels::noise(length, seed * count() + static_cast<std::size_t>(own_));
  }

  /// The wait for one exchange of messages, in the units of SolveCost.
  double latency() const { return 1000 * std::log2(count_); }

 private:
  void reduce(View values, MPI_Op operation) const {
    MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE,
                  operation, communicator_);
  }

  double reduced(double value, MPI_Op operation) const {
    reduce({&value, 1}, operation);
    return value;
  }

  MPI_Comm communicator_ = MPI_COMM_NULL;
  int own_ = 0;
  int count_ = 1;
};

}  // namespace sympex::petsc
