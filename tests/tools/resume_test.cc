#include "absl/strings/str_cat.h"
#include "tools/scripted_test.h"
#include "truespike/checkpoint.h"

namespace truespike {
namespace {

class ResumeTest : public ScriptedTest {
 protected:
  // Resumes "ck" for 10 ms more, and compares with a run that was never stopped.
  void ExpectResumesToTheSameFiles() const {
    const Time saved = DecodeTime(DecodeCheckpoint(FileBytes(folder_ / "ck"))->now()).value();
    ExpectSuccess("end=" + std::to_string(saved.ms() + 10) + R"(
        for type in csv h5; do
          run --duration $end --out whole.$type --samples whole.samples --threads 1
          run --duration $end --out s.$type --samples s.samples --threads 3 --resume ck --checkpoint ck
          cmp whole.$type s.$type
          cmp whole.samples s.samples
        done
        (($(wc -l <s.csv) > 100)))");
  }

  static constexpr char kEndless[] =
      R"(exec "$0" run net.txtpb --duration 1e5 --out s.csv --samples s.samples --checkpoint ck )";
};

TEST_F(ResumeTest, AfterKill9NothingIsLostOrDoubled) {
  // The log must have grown beyond what the checkpoint vouches for.
  ExpectSuccess(kEndless + std::string(R"(&
      await '[[ -e ck.recorded ]]'; kill -USR1 $!
      await '[[ -e ck ]]'; size=$(stat -c %s ck.recorded)
      await '(($(stat -c %s ck.recorded) > size))'
      kill -9 $!; wait $! || [[ $? == 137 ]]
      [[ $(ls -A | xargs) == "ck ck.recorded net.txtpb" ]])"));
  ExpectResumesToTheSameFiles();
}

TEST_F(ResumeTest, AfterKill9AmidFrequentCheckpoints) {
  ExpectSuccess(kEndless + std::string(R"(--checkpoint-every 0.37 &
      await '[[ -e ck ]] && (($(stat -c %s ck.recorded) > 5000))'
      kill -9 $!; wait $! || [[ $? == 137 ]])"));
  ExpectResumesToTheSameFiles();
}

TEST_F(ResumeTest, AfterSigterm) {
  ExpectFailure(kEndless + std::string("& await '[[ -s ck.recorded ]]'; kill $!; wait $!"), 1,
                "--resume ck");
  ExpectResumesToTheSameFiles();
}

// A limit on the size of files stands in for a full disk.
TEST_F(ResumeTest, AFullDiskPointsToTheCheckpoint) {
  const std::string limited = absl::StrCat("ulimit -f 200; ", kEndless);
  ExpectFailure(limited, 1, "had not yet saved a checkpoint");
  ExpectSuccess("[[ $(ls -A) == net.txtpb ]]");
  ExpectFailure(limited + "--checkpoint-every 20", 1, "use --resume ck");
  ExpectSuccess(R"([[ $(ls -A | xargs) == "ck ck.recorded net.txtpb" ]])");
  ExpectResumesToTheSameFiles();
}

TEST_F(ResumeTest, AnOutputThatCannotBeWrittenPointsToTheCheckpoint) {
  ExpectFailure("run --duration 15 --checkpoint ck --samples s.samples --out /dev/full", 1,
                "The checkpoint holds the run up to 15 ms");
  ExpectResumesToTheSameFiles();
}

TEST_F(ResumeTest, ABranchLeavesItsSourceAlone) {
  ExpectSuccess(R"(
      run >whole.csv
      run --duration 15 --checkpoint ck >first.csv
      before=$(cat ck ck.recorded | cksum)
      run --resume ck | cmp - whole.csv
      run --resume ck --only-new | tail -n +2 | cat first.csv - | cmp - whole.csv
      cp ck copy
      run --resume copy --checkpoint copy --duration 25 >/dev/null
      [[ $before == $(cat ck ck.recorded | cksum) ]]
      rm ck ck.recorded
      run --resume copy | cmp - whole.csv)");
}

TEST_F(ResumeTest, AFreshRunReplacesACheckpointAndItsLogButNoOtherFile) {
  ExpectSuccess(R"(
      echo mine >ck.recorded
      run --duration 5 --checkpoint ck >/dev/null
      run --duration 9 --checkpoint ck >s.csv
      [[ $(echo ck*) == "ck ck.recorded ck.recorded3" && $(<ck.recorded) == mine ]]
      run --duration 9 --resume ck | cmp - s.csv)");
}

TEST_F(ResumeTest, RefusalsGiveTheReasonAndChangeNothing) {
  ExpectSuccess("run --duration 15 --checkpoint ck --out s.csv; cksum ck* s.csv >sums");
  const std::string again = "run --out s.csv --checkpoint ck ";
  ExpectFailure(again + "--resume ck --seed 9", 2, "ck: the checkpoint is of another network");
  ExpectFailure(again + "--resume ck --duration 10", 2, "at 15 ms, after the end");
  ExpectFailure("head -c 999 ck >bad; " + again + "--resume bad", 2, "cut short");
  ExpectFailure(again + "--resume net.txtpb", 2, "not a truespike checkpoint");
  ExpectFailure(again + "--resume absent", 2, "absent: cannot read");
  ExpectFailure("mkdir d; cp ck d; " + again + "--resume d/ck", 2, "is missing");
  ExpectFailure("tr 0 1 <ck.recorded >d/ck.recorded; " + again + "--resume d/ck", 2, "is damaged");
  ExpectFailure("flock ck.recorded \"$0\" run net.txtpb --resume ck --checkpoint ck", 2,
                "another run");
  ExpectFailure(again + "--engine clock", 2, "exact engine");
  ExpectFailure(again + "--checkpoint-every 0", 2, "positive");
  ExpectFailure("run --checkpoint-every 1", 2, "needs --checkpoint");
  ExpectFailure("run --checkpoint net.txtpb", 2, "overwrite the input");
  ExpectFailure("run --resume ck --out ck", 2, "overwrite the input");
  ExpectFailure("run --resume ck --out ck.recorded", 2, "overwrite the input");
  ExpectSuccess("cksum ck* s.csv | cmp - sums");
}

}  // namespace
}  // namespace truespike
