"""Every source that the Methods may cite, in one style. A text cites one as "Author (year)" or "Author, year"."""

import re

_TOLMACHEVA = "Tolmacheva R. A., Obukhov Y. V., Zhavoronkova L. A."
# By the authors as they are cited, and the year. What could not be confirmed is a marked gap, and never a guess.
REFERENCES = {
    ("Bandt and Pompe", "2002"): (
        "Bandt C., Pompe B. (2002). Permutation entropy: a natural complexity measure for time series. Physical Review "
        "Letters 88, 174102. doi:10.1103/PhysRevLett.88.174102"
    ),
    ("Bell and McCaffrey", "2002"): (
        "Bell R. M., McCaffrey D. F. (2002). Bias reduction in standard errors for linear regression with multi-stage "
        "samples. Survey Methodology 28, 169–181."
    ),
    ("Bonett and Wright", "2000"): (
        "Bonett D. G., Wright T. A. (2000). Sample size requirements for estimating Pearson, Kendall and Spearman "
        "correlations. Psychometrika 65, 23–28. doi:10.1007/BF02294183"
    ),
    ("Cameron et al.", "2008"): (
        "Cameron A. C., Gelbach J. B., Miller D. L. (2008). Bootstrap-based improvements for inference with clustered "
        "errors. Review of Economics and Statistics 90, 414–427. doi:10.1162/rest.90.3.414"
    ),
    ("Donoghue et al.", "2020"): (
        "Donoghue T. et al. (2020). Parameterizing neural power spectra into periodic and aperiodic components. Nature "
        "Neuroscience 23, 1655–1665. doi:10.1038/s41593-020-00744-x"
    ),
    ("Emelyanova", "2024"): (
        "Emelyanova E. P. (2024). A modification of recurrence analysis for processing physiological signals. Thesis "
        "summary, Saratov State University. In Russian."
    ),
    ("Freedman and Lane", "1983"): (
        "Freedman D., Lane D. (1983). A nonstochastic interpretation of reported significance levels. Journal of "
        "Business & Economic Statistics 1, 292–298. doi:10.1080/07350015.1983.10509354"
    ),
    ("Gramfort et al.", "2013"): (
        "Gramfort A. et al. (2013). MEG and EEG data analysis with MNE-Python. Frontiers in Neuroscience 7, 267. "
        "doi:10.3389/fnins.2013.00267"
    ),
    ("Grubov", "2018"): (
        "Grubov V. V. (2018). Extreme events on EEG signals of rodents with induced stroke. In Russian. "
        "[To add: journal, volume and pages]"
    ),
    ("Hedges", "1981"): (
        "Hedges L. V. (1981). Distribution theory for Glass's estimator of effect size and related estimators. Journal "
        "of Educational Statistics 6, 107–128. doi:10.3102/10769986006002107"
    ),
    ("Huh and Jhun", "2001"): (
        "Huh M.-H., Jhun M. (2001). Random permutation testing in multiple linear regression. Communications in "
        "Statistics - Theory and Methods 30, 2023–2032. doi:10.1081/STA-100106060"
    ),
    ("Hyvärinen", "1999"): (
        "Hyvärinen A. (1999). Fast and robust fixed-point algorithms for independent component analysis. IEEE "
        "Transactions on Neural Networks 10, 626–634. doi:10.1109/72.761722"
    ),
    ("Latora and Marchiori", "2001"): (
        "Latora V., Marchiori M. (2001). Efficient behavior of small-world networks. Physical Review Letters 87, "
        "198701. doi:10.1103/PhysRevLett.87.198701"
    ),
    ("Lempel and Ziv", "1976"): (
        "Lempel A., Ziv J. (1976). On the complexity of finite sequences. IEEE Transactions on Information Theory 22, "
        "75–81. doi:10.1109/TIT.1976.1055501"
    ),
    ("MacKinnon and White", "1985"): (
        "MacKinnon J. G., White H. (1985). Some heteroskedasticity-consistent covariance matrix estimators with "
        "improved finite sample properties. Journal of Econometrics 29, 305–325. doi:10.1016/0304-4076(85)90158-7"
    ),
    ("Maris and Oostenveld", "2007"): (
        "Maris E., Oostenveld R. (2007). Nonparametric statistical testing of EEG- and MEG-data. Journal of "
        "Neuroscience Methods 164, 177–190. doi:10.1016/j.jneumeth.2007.03.024"
    ),
    ("Onnela et al.", "2005"): (
        "Onnela J.-P. et al. (2005). Intensity and coherence of motifs in weighted complex networks. Physical Review E "
        "71, 065103. doi:10.1103/PhysRevE.71.065103"
    ),
    ("Peng et al.", "1994"): (
        "Peng C.-K. et al. (1994). Mosaic organization of DNA nucleotides. Physical Review E 49, 1685–1689. "
        "doi:10.1103/PhysRevE.49.1685"
    ),
    ("Pernet et al.", "2020"): (
        "Pernet C. et al. (2020). Issues and recommendations from the OHBM COBIDAS MEEG committee for reproducible EEG "
        "and MEG research. Nature Neuroscience 23, 1473–1483. doi:10.1038/s41593-020-00709-0"
    ),
    ("Perrin et al.", "1989"): (
        "Perrin F. et al. (1989). Spherical splines for scalp potential and current density mapping. "
        "Electroencephalography and Clinical Neurophysiology 72, 184–187. doi:10.1016/0013-4694(89)90180-6"
    ),
    ("Pfurtscheller and Lopes da Silva", "1999"): (
        "Pfurtscheller G., Lopes da Silva F. H. (1999). Event-related EEG/MEG synchronization and desynchronization: "
        "basic principles. Clinical Neurophysiology 110, 1842–1857. doi:10.1016/S1388-2457(99)00141-8"
    ),
    ("Pitsik", "2022"): (
        "Pitsik E. N. (2022). Recurrence quantification analysis of event-related potential P300 on single trial EEG. "
        "In Russian. doi:10.31857/S0367676522020247 [To add: journal, volume and pages]"
    ),
    ("Tallon-Baudry et al.", "1996"): (
        "Tallon-Baudry C. et al. (1996). Stimulus specificity of phase-locked and non-phase-locked 40 Hz visual "
        "responses in human. Journal of Neuroscience 16, 4240–4249. doi:10.1523/JNEUROSCI.16-13-04240.1996"
    ),
    ("Tolmacheva et al.", "2018"): (
        f"{_TOLMACHEVA} (2018). A New Approach to Evaluation of Electroencephalograms Inter-Channel Phase "
        "Synchronization. 2018 IEEE 31st International Symposium on Computer-Based Medical Systems (CBMS). "
        "doi:10.1109/CBMS.2018.00028"
    ),
    ("Tolmacheva et al.", "n.d.-a"): (
        f"{_TOLMACHEVA} (n.d.-a). The determination of phase-coupled channels of EEG signals during cognitive and "
        "motor tests. In Russian. [To add: year, venue and pages]"
    ),
    ("Tolmacheva et al.", "n.d.-b"): (
        f"{_TOLMACHEVA} (n.d.-b). Monitoring of inter-channel EEG phase synchronization in patients with traumatic "
        "brain injury before and after rehabilitation. In Russian. [To add: year, venue and pages]"
    ),
    ("Vinck et al.", "2011"): (
        "Vinck M. et al. (2011). An improved index of phase-synchronization for electrophysiological data in the "
        "presence of volume-conduction, noise and sample-size bias. NeuroImage 55, 1548–1565. "
        "doi:10.1016/j.neuroimage.2011.01.055"
    ),
    ("Virtanen et al.", "2020"): (
        "Virtanen P. et al. (2020). SciPy 1.0: fundamental algorithms for scientific computing in Python. Nature "
        "Methods 17, 261–272. doi:10.1038/s41592-019-0686-2"
    ),
    ("Wallace", "1959"): (
        "Wallace D. L. (1959). Bounds on normal approximations to Student's and the chi-square distributions. Annals "
        "of Mathematical Statistics 30, 1121–1130."
    ),
    ("Westfall and Young", "1993"): (
        "Westfall P. H., Young S. S. (1993). Resampling-based multiple testing: examples and methods for p-value "
        "adjustment. Wiley, New York."
    ),
}


def cited_in(text: str) -> list[str]:
    """The references that a text cites, sorted."""
    return sorted(
        reference
        for (authors, year), reference in REFERENCES.items()
        if re.search(rf"{re.escape(authors)}(, | \(){re.escape(year)}", text)
    )
