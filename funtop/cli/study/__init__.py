"""The diblock-copolymer study of Dłotko and Wanner, built on the general parts."""
