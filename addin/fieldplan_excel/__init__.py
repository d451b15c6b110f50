"""Everything about workbooks. Its public interface is the ``fieldplan`` command and the add-in."""
