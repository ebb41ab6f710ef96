"""Words that a later version changed."""

from cpreport.record.migrations import in_words_of_version, migrated

OLD = "A test points to a change. It is not one of the declared tests, so it is a lead."
NEW = OLD.replace("not one of the declared tests", "not among the tests that decide")


def test_an_earlier_conclusion_is_compared_in_the_new_words_and_sought_in_the_old():
    def stored(version):
        return migrated({"format_version": version, "conclusion": {"statements": [OLD]}})

    assert stored(2)["conclusion"]["statements"] == [NEW]
    assert stored(3)["conclusion"]["statements"] == [OLD]
    assert (in_words_of_version(NEW, 2), in_words_of_version(NEW, 3)) == (OLD, NEW)
    assert in_words_of_version("| Mean shift | for information", 1) == "| Mean shift | context"
