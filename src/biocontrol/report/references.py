"""The works that the report and the manual cite, by their short citations.

A detail that was not checked against a source is left out, so some have no pages or DOI.
"""

REFERENCES: dict[str, str] = {
    "Bernal & González 1996": (
        "Bernal JS, González D (1996). Thermal requirements of Aphelinus albipodus (Hayat and "
        "Fatima) (Hym., Aphelinidae) on Diuraphis noxia (Mordwilko) (Hom., Aphididae) hosts."
    ),
    "Caswell 2001": (
        "Caswell H (2001). Matrix Population Models: Construction, Analysis, and Interpretation, "
        "2nd edition. Sinauer Associates, Sunderland."
    ),
    "Eilers & Marx 1996": (
        "Eilers PHC, Marx BD (1996). Flexible smoothing with B-splines and penalties. "
        "Statistical Science 11: 89–121. doi:10.1214/ss/1038425655"
    ),
    "Farhadi, Allahyari & Chi 2011": (
        "Farhadi R, Allahyari H, Chi H (2011). Life table and predation capacity of Hippodamia "
        "variegata (Coleoptera: Coccinellidae) feeding on Aphis fabae (Hemiptera: Aphididae). "
        "Biological Control."
    ),
    "Frewin et al. 2010": (
        "Frewin AJ, Xue Y, Welsman JA, Broadbent AB, Schaafsma AW, Hallett RH (2010). Development "
        "and parasitism by Aphelinus certus (Hymenoptera: Aphelinidae), a parasitoid of Aphis "
        "glycines (Hemiptera: Aphididae). Environmental Entomology 39: 1570–1578. "
        "doi:10.1603/EN09312"
    ),
    "Gardiner et al. 2009": (
        "Gardiner MM, Landis DA, Gratton C, DiFonzo CD, O'Neal M, Chacon JM, Wayo MT, Schmidt NP, "
        "Mueller EE, Heimpel GE (2009). Landscape diversity enhances biological control of an "
        "introduced crop pest in the north-central USA. Ecological Applications 19: 143–154."
    ),
    "Greenhouse & Geisser 1959": (
        "Greenhouse SW, Geisser S (1959). On methods in the analysis of profile data. "
        "Psychometrika 24: 95–112."
    ),
    "Juliano 2001": (
        "Juliano SA (2001). Nonlinear curve fitting: predation and functional response curves. "
        "In Scheiner SM, Gurevitch J (eds), Design and Analysis of Ecological Experiments, "
        "2nd edition, 178–196. Oxford University Press, Oxford."
    ),
    "Kerns, Yates & Baugh 2015": (
        "Kerns DL, Yates JA, Baugh BA (2015). Economic threshold for cotton aphid (Hemiptera: "
        "Aphididae) on cotton in the southwestern United States. Journal of Economic Entomology."
    ),
    "Lane & Mills 2003": (
        "Lane SD, Mills NJ (2003). Intraspecific competition and density dependence in an "
        "Ephestia kuehniella–Venturia canescens laboratory system. Oikos 101: 578–590."
    ),
    "Leblanc & Brodeur 2018": (
        "Leblanc A, Brodeur J (2018). Estimating parasitoid impact on aphid populations in the "
        "field. Biological Control 119: 33–42. doi:10.1016/j.biocontrol.2018.01.002"
    ),
    "Lin & Ives 2003": (
        "Lin LA, Ives AR (2003). The effect of parasitoid host-size preference on host population "
        "growth rates: an example of Aphidius colemani and Aphis glycines. "
        "Ecological Entomology 28: 542–550."
    ),
    "Matis et al. 2007": (
        "Matis JH, Kiffe TR, Matis TI, Jackman JA, Singh H (2007). Population size models based "
        "on cumulative size, with application to aphids. Ecological Modelling 205: 81–92."
    ),
    "Matis et al. 2008": (
        "Matis TI, Parajulee MN, Matis JH, Shrestha RB (2008). A mechanistic model based analysis "
        "of cotton aphid population dynamics data. Agricultural and Forest Entomology 10: 355–362."
    ),
    "Miksanek & Heimpel 2019": (
        "Miksanek JR, Heimpel GE (2019). A matrix model describing host–parasitoid population "
        "dynamics: the case of Aphelinus certus and soybean aphid. PLoS ONE 14: e0218217. "
        "doi:10.1371/journal.pone.0218217"
    ),
    "Ragsdale et al. 2007": (
        "Ragsdale DW, McCornack BP, Venette RC, Potter BD, MacRae IV, Hodgson EW, O'Neal ME, "
        "Johnson KD, O'Neil RJ, DiFonzo CD, Hunt TE, Glogoza PA, Cullen EM (2007). Economic "
        "threshold for soybean aphid (Hemiptera: Aphididae). Journal of Economic Entomology "
        "100: 1258–1267. doi:10.1603/0022-0493(2007)100[1258:ETFSAH]2.0.CO;2"
    ),
    "Sigsgaard 2000": (
        "Sigsgaard L (2000). The temperature-dependent duration of development and parasitism of "
        "three cereal aphid parasitoids, Aphidius ervi, A. rhopalosiphi, and Praon volucre. "
        "Entomologia Experimentalis et Applicata 95: 173–184."
    ),
    "Taylor 1961": (
        "Taylor LR (1961). Aggregation, variance and the mean. Nature 189: 732–735. "
        "doi:10.1038/189732a0"
    ),
}
