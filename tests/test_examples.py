import doctest
import inspect

import pytest

import analysis


@pytest.mark.parametrize("name", analysis.__all__)
def test_every_exported_name_has_an_example_that_runs(name):
    exported = getattr(analysis, name)
    names = dict(vars(inspect.getmodule(exported)))
    example = doctest.DocTestParser().get_doctest(exported.__doc__, names, name, None, 0)
    result = doctest.DocTestRunner(verbose=False).run(example)
    assert result.attempted > 0
    assert result.failed == 0
