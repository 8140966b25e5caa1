#include "tools/scripted_test.h"

namespace truespike {
namespace {

class MpiTest : public ScriptedTest {
 protected:
  void SetUp() override {
#ifndef TRUESPIKE_HAS_MPI
    GTEST_SKIP() << "built without MPI";
#endif
  }
};

TEST_F(MpiTest, RanksWriteTheSameFilesOnceAndResumeOnOtherRanks) {
  ExpectSuccess(R"(
      run --samples whole.samples >whole.csv
      mpirun -n 3 "$0" run net.txtpb --samples s.samples --duration 17.3 --checkpoint ck \
        --checkpoint-every 5 --out s.csv
      mpirun -n 2 "$0" run net.txtpb --samples s.samples --resume ck --threads 2 >s.csv 2>err
      cmp whole.csv s.csv
      cmp whole.samples s.samples
      [[ $(grep -c Simulated err) == 1 ]])");
}

TEST_F(MpiTest, ASignalToOneRankSavesAndStopsAll) {
  ExpectFailure(R"(
      mpirun -n 2 bash -c 'echo $$ >pid$OMPI_COMM_WORLD_RANK; exec "$@"' - \
        "$0" run net.txtpb --duration 1e5 --checkpoint ck --checkpoint-every 50 &
      await '[[ -e ck ]]'; kill $(<pid1); wait $!)",
                1, "--resume ck");
}

TEST_F(MpiTest, AnErrorOnOneRankEndsAllWithOneMessage) {
  ExpectFailure(R"(mpirun -n 1 "$0" run net.txtpb : -n 1 "$0" run absent.txtpb)", 2, "on rank 1: ");
  ExpectFailure(R"(mpirun -n 1 "$0" run net.txtpb : -n 1 "$0" run net.txtpb --seed 5)", 2,
                "the same network");
  ExpectFailure(R"(mpirun -n 3 "$0" run net.txtpb --duration 1e5 --out /dev/full)", 1, "No space");
  ExpectFailure(R"(mpirun -n 2 "$0" run net.txtpb --frobnicate)", 2, "frobnicate");
}

TEST_F(MpiTest, ASweepGivesTheSameTableAndOtherCommandsRunOnce) {
  ExpectSuccess(R"(
      sweep=("$0" sweep net.txtpb --set seed=1:25:1 --trials 2 --duration 2)
      mpirun -n 3 "${sweep[@]}" >shared.csv
      "${sweep[@]}" | cmp - shared.csv
      mpirun -n 2 "$0" check net.txtpb >shared.txt
      "$0" check net.txtpb | cmp - shared.txt)");
}

TEST_F(MpiTest, APlainRunStartsNoMpi) {
  // With this setting, MPI_Init fails.
  ExpectSuccess(R"(
      export OMPI_MCA_pml=none_such
      run --duration 1
      OMPI_COMM_WORLD_RANK=1 TRUESPIKE_MPI=0 run --duration 1 | grep -q time_ms)");
}

// These hold with and without MPI.
using LauncherTest = ScriptedTest;

TEST_F(LauncherTest, RanksThatCannotReachEachOtherWriteNothing) {
  for (const std::string rank : {"0", "1"}) {
    ExpectFailure("export OMPI_MCA_ess_singleton_isolated=1 PMI_SIZE=2 PMI_RANK=" + rank +
                      "; run --out s.csv",
                  2, "TRUESPIKE_MPI=0");
  }
  ExpectSuccess("[[ ! -e s.csv ]]");
}

TEST_F(LauncherTest, TheOnlyTaskOfSlurmNeedsNoMpi) {
  ExpectSuccess(R"(
      export OMPI_MCA_pml=none_such PMIX_RANK=0
      SLURM_NTASKS=1 run --duration 1
      SLURM_NTASKS=8 SLURM_STEP_NUM_TASKS=1 run --duration 1)");
}

}  // namespace
}  // namespace truespike
